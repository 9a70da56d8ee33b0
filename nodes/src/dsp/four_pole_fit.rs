//! Fits the [four-pole envelope](super::four_pole) to measured levels.

use super::four_pole::{
    DB_A_NEPER, GAIN, LEAST, MOST, PARAMETERS, Parameters, Place, RESONATORS, Resonances, SLOPE, USUAL,
    bandwidth_index, frequency_index,
};
use super::least_squares::{Bounds, Fit, Prior, Problem, minimise};
use super::normal_equations::{Normal, Vector, ZERO};
use super::simd::*;

/// How far voices lie from the usual, and how far one moves in 12 ms. For a bandwidth it is the log.
const SPREAD: Parameters = [0.0, 30.0, 150.0, 0.6, 250.0, 0.45, 600.0, 0.45, 350.0, 0.45, 500.0, 0.45];
const DRIFT: Parameters = [0.0, 3.0, 25.0, 0.08, 25.0, 0.08, 50.0, 0.08, 50.0, 0.08, 70.0, 0.08];
/// A squared error in dB, for each point, that is as good as none.
const NEGLIGIBLE_ERROR: f64 = 0.01;

/// A measured level.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub place: Place,
    pub db: f64,
}

/// The most levels in one fit.
pub(crate) const MOST_LEVELS: usize = 128;

/// A vector of levels. Lanes past the last have no weight.
#[derive(Clone, Copy, Default)]
struct LevelLanes {
    haversine: [f32; LANES],
    tilt: [f32; LANES],
    db: [f32; LANES],
    weight: [f32; LANES],
}

/// Levels to fit. The unknowns are the parameters, with the bandwidths as logs.
pub(crate) struct Levels {
    lanes: [LevelLanes; MOST_LEVELS / LANES],
    count: usize,
    /// How many of the points are not near repeats of others.
    distinct: usize,
    is_two_pole: bool,
}

/// A fit with its score, which is lower for a better one, and its RMS error in dB.
#[derive(Clone, Copy)]
pub(crate) struct Fitted {
    pub parameters: Parameters,
    pub score: f64,
    pub error_db: f64,
}

fn padded(values: &Parameters) -> Vector {
    let mut vector = ZERO;
    vector[..PARAMETERS].copy_from_slice(values);
    vector
}

fn unknowns_of(parameters: &Parameters) -> Vector {
    let mut unknowns = padded(parameters);
    for i in (0..RESONATORS).map(bandwidth_index) {
        unknowns[i] = parameters[i].ln();
    }
    unknowns
}

fn parameters_of(unknowns: &Vector) -> Parameters {
    let mut parameters: Parameters = std::array::from_fn(|i| unknowns[i]);
    for i in (0..RESONATORS).map(bandwidth_index) {
        parameters[i] = unknowns[i].exp().clamp(LEAST[i], MOST[i]);
    }
    parameters
}

fn prior(mean: &Parameters, spread: &Parameters) -> Prior {
    Prior::new(unknowns_of(mean), padded(spread))
}

/// Formants that have crossed are within each other's bounds, so they can change places.
fn sort_formants(parameters: &mut Parameters) {
    let (formants, _) = parameters[frequency_index(1)..].as_chunks_mut::<2>();
    formants.sort_unstable_by(|[a_hz, _], [b_hz, _]| a_hz.total_cmp(b_hz));
}

impl Levels {
    pub fn new(points: &[Level], distinct: usize, is_two_pole: bool) -> Self {
        let mut lanes = [LevelLanes::default(); MOST_LEVELS / LANES];
        for (lanes, points) in lanes.iter_mut().zip(points.chunks(LANES)) {
            for (lane, level) in points.iter().enumerate() {
                lanes.haversine[lane] = level.place.haversine as f32;
                lanes.tilt[lane] = level.place.tilt as f32;
                lanes.db[lane] = level.db as f32;
                lanes.weight[lane] = 1.0;
            }
        }
        Self { lanes, count: points.len().min(MOST_LEVELS), distinct, is_two_pole }
    }

    /// Improves on `start`; with `is_held`, it is also kept near it.
    pub fn fit(&self, start: &Parameters, is_held: bool, steps: usize) -> Fitted {
        let usual = prior(&USUAL, &SPREAD);
        let expected = if is_held { usual.and(&prior(start, &DRIFT)) } else { usual };
        let mut unknowns = unknowns_of(start);
        // The gain that fits best with the other parameters as they are.
        unknowns[GAIN] += errors(self, &unknowns, None).sum / self.count as f64;
        let fit = minimise(self, &unknowns, &expected, steps);

        let mut parameters = parameters_of(&fit.unknowns);
        sort_formants(&mut parameters);
        let score = usual.score(self, &Fit { unknowns: unknowns_of(&parameters), ..fit });
        Fitted { parameters, score, error_db: (fit.error / self.count as f64).sqrt() }
    }
}

impl Problem for Levels {
    const UNKNOWNS: usize = PARAMETERS;

    fn bounds(&self) -> Bounds {
        Bounds { least: unknowns_of(&LEAST), most: unknowns_of(&MOST) }
    }

    fn observations(&self) -> f64 {
        self.distinct as f64
    }

    fn floor(&self) -> f64 {
        NEGLIGIBLE_ERROR * self.count as f64
    }

    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64 {
        errors(self, unknowns, normal).squares
    }
}

/// The sum of the errors in dB, and that of their squares.
struct Errors {
    sum: f64,
    squares: f64,
}

vectorised! {
    /// With `normal`, each level is also added to it.
    fn errors(simd, levels: &Levels, unknowns: &Vector, normal: Option<&mut Normal>) -> Errors {
        const DB_A_DOUBLING: f32 = (DB_A_NEPER * std::f64::consts::LN_2) as f32;
        let mut normal = normal;
        let resonances = Resonances::new(&parameters_of(unknowns), levels.is_two_pole);
        let zero = f32x16::splat(simd, 0.0);
        let mut sum = zero;
        let mut squares = zero;
        for lanes in &levels.lanes[..levels.count.div_ceil(LANES)] {
            let haversine = load(simd, &lanes.haversine);
            let tilt = load(simd, &lanes.tilt);
            let weight = load(simd, &lanes.weight);
            let mut magnitude = zero;
            for n in 0..RESONATORS {
                magnitude += resonances.response(n, haversine).magnitude;
            }
            let source_db = tilt.mul_add(unknowns[SLOPE] as f32, unknowns[GAIN] as f32);
            let error = (load(simd, &lanes.db) - log2(magnitude).mul_add(DB_A_DOUBLING, source_db)) * weight;
            sum += error;
            squares = error.mul_add(error, squares);

            let Some(normal) = &mut normal else { continue };
            // From the slopes of the sum to those of its level.
            let scale = weight * DB_A_NEPER as f32 / magnitude;
            for n in 0..RESONATORS {
                let response = resonances.response(n, haversine);
                normal.set_slopes(frequency_index(n), response.by_frequency * scale);
                normal.set_slopes(bandwidth_index(n), response.by_log_bandwidth * scale);
            }
            normal.set_slopes(GAIN, weight);
            normal.set_slopes(SLOPE, tilt);
            normal.add(error);
        }
        Errors { sum: sum.reduce_sum().into(), squares: squares.reduce_sum().into() }
    }
}
