//! Fits the [four-pole envelope](super::four_pole) to measured levels.

use super::four_pole::{
    DB_A_NEPER, GAIN, LEAST, MOST, PARAMETERS, Parameters, Place, RESONATORS, Resonances, SLOPE, USUAL,
    bandwidth_index, frequency_index,
};
use super::least_squares::{Bounds, Fit, Normal, Prior, Problem, Vector, ZERO, minimise};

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

/// Levels to fit. The unknowns are the parameters, with the bandwidths as logs.
pub(crate) struct Levels<'a> {
    pub points: &'a [Level],
    /// How many of the points are not near repeats of others.
    pub distinct: usize,
    pub is_two_pole: bool,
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

impl Levels<'_> {
    /// Improves on `start`; with `is_held`, it is also kept near it.
    pub fn fit(&self, start: &Parameters, is_held: bool, steps: usize) -> Fitted {
        let usual = prior(&USUAL, &SPREAD);
        let expected = if is_held { usual.and(&prior(start, &DRIFT)) } else { usual };
        let mut unknowns = unknowns_of(start);
        unknowns[GAIN] = self.best_gain_db(start);
        let fit = minimise(self, &unknowns, &expected, steps);

        let mut parameters = parameters_of(&fit.unknowns);
        sort_formants(&mut parameters);
        let score = usual.score(self, &Fit { unknowns: unknowns_of(&parameters), ..fit });
        Fitted { parameters, score, error_db: (fit.error / self.points.len() as f64).sqrt() }
    }

    /// The gain that fits best with the other parameters as they are.
    fn best_gain_db(&self, parameters: &Parameters) -> f64 {
        let resonances = Resonances::new(parameters, self.is_two_pole);
        let gain_db =
            |level: &Level| level.db - parameters[SLOPE] * level.place.tilt - resonances.level_db(level.place);
        self.points.iter().map(gain_db).sum::<f64>() / self.points.len() as f64
    }
}

impl Problem for Levels<'_> {
    const UNKNOWNS: usize = PARAMETERS;

    fn bounds(&self) -> Bounds {
        Bounds { least: unknowns_of(&LEAST), most: unknowns_of(&MOST) }
    }

    fn observations(&self) -> f64 {
        self.distinct as f64
    }

    fn floor(&self) -> f64 {
        NEGLIGIBLE_ERROR * self.points.len() as f64
    }

    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64 {
        let resonances = Resonances::new(&parameters_of(unknowns), self.is_two_pole);
        let source_db = |place: Place| unknowns[GAIN] + unknowns[SLOPE] * place.tilt;
        let Some(normal) = normal else {
            let error = |level: &Level| level.db - source_db(level.place) - resonances.level_db(level.place);
            return self.points.iter().map(|level| error(level).powi(2)).sum();
        };
        let mut squared_error = 0.0;
        for &Level { place, db } in self.points {
            let mut slopes = ZERO;
            let mut sum = 0.0;
            for n in 0..RESONATORS {
                let response = resonances.response(n, place);
                slopes[frequency_index(n)] = response.by_frequency;
                slopes[bandwidth_index(n)] = response.by_log_bandwidth;
                sum += response.magnitude;
            }
            // From the slopes of the sum to those of its level.
            let scale = DB_A_NEPER / sum;
            slopes = slopes.map(|slope| slope * scale);
            slopes[GAIN] = 1.0;
            slopes[SLOPE] = place.tilt;

            let error = db - source_db(place) - DB_A_NEPER * sum.ln();
            normal.add(slopes, error);
            squared_error += error * error;
        }
        squared_error
    }
}
