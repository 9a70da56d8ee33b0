//! The spectral envelope of Molina, Barbancho, Barbancho and Tardón (2014), equations 1 to 5,
//! and its fit to measured levels.
//!
//! Equation 4 depends on the sample rate. It is always taken at the paper's 11025 Hz, at which
//! its weights were found, so an envelope means the same whatever the audio's rate.

use std::f64::consts::{LN_10, PI, TAU};

use super::least_squares::{Fit, Normal, Prior, Problem, Vector, ZERO, minimise};

const RATE_HZ: f64 = 11025.0;
pub(crate) const BAND_HZ: f64 = 5000.0;
const SLOPE_DECAY: f64 = -4e-4;
const DB_A_NEPER: f64 = 20.0 / LN_10;
pub(crate) const RESONATORS: usize = 5;

/// Gain and slope in dB, and then each resonator's frequency and bandwidth in Hz.
pub(crate) type Parameters = [f64; 2 + 2 * RESONATORS];
pub(crate) const NAMES: [&str; 12] = ["gain", "slope", "fgp", "bgp", "f1", "b1", "f2", "b2", "f3", "b3", "f4", "b4"];
/// Table 1.
pub(crate) const LEAST: Parameters = [-200.0, -50.0, 0.0, 100.0, 150.0, 40.0, 500.0, 40.0, 500.0, 40.0, 3000.0, 100.0];
pub(crate) const MOST: Parameters =
    [0.0, 100.0, 600.0, 2000.0, 1100.0, 1000.0, 3000.0, 1000.0, 3000.0, 1000.0, 5000.0, 1000.0];
/// A neutral vowel.
pub(crate) const USUAL: Parameters =
    [-30.0, 30.0, 250.0, 500.0, 550.0, 280.0, 1400.0, 320.0, 2600.0, 360.0, 3500.0, 450.0];

/// The factor of the slope at a frequency (equation 2).
pub(crate) fn tilt(hz: f64) -> f64 {
    (SLOPE_DECAY * hz).exp_m1()
}

/// What a frequency contributes that no parameter changes.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    cos: f64,
    pub tilt: f64,
}

impl Place {
    pub fn new(hz: f64) -> Self {
        Self { cos: (TAU * hz / RATE_HZ).cos(), tilt: tilt(hz) }
    }
}

/// One resonator's magnitude, `scale / q` with four poles or `scale / sqrt(q)` with Klatt's two,
/// where `q = |1 - 2 rho cos(theta) / z + rho^2 / z^2|^2`.
#[derive(Clone, Copy)]
struct Resonator {
    rho: f64,
    cos: f64,
    sin: f64,
    scale: f64,
    /// How the log of `scale` moves with theta and with rho.
    scale_slopes: [f64; 2],
}

impl Resonator {
    fn new(hz: f64, bandwidth_hz: f64, is_two_pole: bool) -> Self {
        let (rho, (sin, cos)) = ((-PI * bandwidth_hz / RATE_HZ).exp(), (TAU * hz / RATE_HZ).sin_cos());
        let at_zero = 1.0 - 2.0 * rho * cos + rho * rho;
        let (factor, factor_slope) =
            if is_two_pole { (1.0, 0.0) } else { (1e-4 / (1.0 - rho).powi(2), 2.0 / (1.0 - rho)) };
        let scale_slopes = [2.0 * rho * sin / at_zero, 2.0 * (rho - cos) / at_zero + factor_slope];
        Self { rho, cos, sin, scale: factor * at_zero, scale_slopes }
    }

    /// `q`, and how it moves with theta and with rho.
    #[inline(always)]
    fn q(&self, place: Place) -> [f64; 3] {
        let Self { rho, cos, sin, .. } = *self;
        let (real, rest, sine_squared) =
            ((1.0 + rho * rho) * place.cos - 2.0 * rho * cos, 1.0 - rho * rho, 1.0 - place.cos * place.cos);
        [
            real * real + rest * rest * sine_squared,
            4.0 * real * rho * sin,
            4.0 * (real * (rho * place.cos - cos) - rho * rest * sine_squared),
        ]
    }
}

/// The resonators of an envelope, ready to be read at many frequencies.
pub(crate) struct Resonances {
    resonators: [Resonator; RESONATORS],
    is_two_pole: bool,
}

impl Resonances {
    pub fn new(parameters: &Parameters, is_two_pole: bool) -> Self {
        Self {
            resonators: std::array::from_fn(|n| {
                Resonator::new(parameters[2 + 2 * n], parameters[3 + 2 * n], is_two_pole)
            }),
            is_two_pole,
        }
    }

    #[inline(always)]
    fn magnitude(&self, resonator: &Resonator, q: f64) -> f64 {
        resonator.scale / if self.is_two_pole { q.sqrt() } else { q }
    }

    /// The summed magnitudes of equation 3.
    #[inline]
    pub fn sum(&self, place: Place) -> f64 {
        self.resonators.iter().map(|resonator| self.magnitude(resonator, resonator.q(place)[0])).sum()
    }

    /// The same in dB.
    #[inline]
    pub fn level_db(&self, place: Place) -> f64 {
        DB_A_NEPER * self.sum(place).ln()
    }
}

/// Levels in dB to fit. The unknowns are the parameters, with the bandwidths as logs.
pub(crate) struct Levels<'a> {
    pub points: &'a [(Place, f64)],
    /// How many of the points are not near repeats of others.
    pub distinct: usize,
    pub is_two_pole: bool,
}

fn is_bandwidth(index: usize) -> bool {
    index > 2 && index % 2 == 1
}

fn unknowns_of(parameters: &Parameters) -> Vector {
    std::array::from_fn(|i| parameters.get(i).map_or(0.0, |&value| if is_bandwidth(i) { value.ln() } else { value }))
}

fn parameters_of(unknowns: &Vector) -> Parameters {
    std::array::from_fn(|i| if is_bandwidth(i) { unknowns[i].exp().clamp(LEAST[i], MOST[i]) } else { unknowns[i] })
}

fn prior(mean: &Parameters, spread: Parameters) -> Prior {
    Prior::new(unknowns_of(mean), std::array::from_fn(|i| spread.get(i).copied().unwrap_or(0.0)))
}

/// How far voices lie from the usual, and how far one moves in 12 ms. For a bandwidth it is the log.
const SPREAD: Parameters = [0.0, 30.0, 150.0, 0.6, 250.0, 0.45, 600.0, 0.45, 350.0, 0.45, 500.0, 0.45];
const DRIFT: Parameters = [0.0, 3.0, 25.0, 0.08, 25.0, 0.08, 50.0, 0.08, 50.0, 0.08, 70.0, 0.08];

/// A fit with its score, which is lower for a better one, and its RMS error in dB.
#[derive(Clone, Copy)]
pub(crate) struct Fitted {
    pub parameters: Parameters,
    pub score: f64,
    pub error_db: f64,
}

impl Levels<'_> {
    /// Improves on `start`; with `is_held`, it is also kept near it.
    pub fn fit(&self, start: &Parameters, is_held: bool, steps: usize) -> Fitted {
        let (usual, mut unknowns, resonances) =
            (prior(&USUAL, SPREAD), unknowns_of(start), Resonances::new(start, self.is_two_pole));
        let gain = |(place, level): &(Place, f64)| level - start[1] * place.tilt - resonances.level_db(*place);
        unknowns[0] = self.points.iter().map(gain).sum::<f64>() / self.points.len() as f64;
        let fit = minimise(self, &unknowns, &if is_held { usual.and(&prior(start, DRIFT)) } else { usual }, steps);
        let mut parameters = parameters_of(&fit.unknowns);
        // Formants that have crossed are within each other's bounds, so they can change places.
        parameters[4..].as_chunks_mut::<2>().0.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let score = usual.score(self, &Fit { unknowns: unknowns_of(&parameters), ..fit });
        Fitted { parameters, score, error_db: (fit.error / self.points.len() as f64).sqrt() }
    }
}

impl Problem for Levels<'_> {
    const UNKNOWNS: usize = 2 + 2 * RESONATORS;

    fn bounds(&self) -> [Vector; 2] {
        [LEAST, MOST].map(|bound| unknowns_of(&bound))
    }

    fn observations(&self) -> f64 {
        self.distinct as f64
    }

    fn floor(&self) -> f64 {
        0.01 * self.points.len() as f64
    }

    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64 {
        let parameters = parameters_of(unknowns);
        let (resonances, source) =
            (Resonances::new(&parameters, self.is_two_pole), |place: Place| unknowns[0] + unknowns[1] * place.tilt);
        let Some(normal) = normal else {
            return self
                .points
                .iter()
                .map(|&(place, level)| (level - source(place) - resonances.level_db(place)).powi(2))
                .sum();
        };
        let (power, mut squared_error) = (if self.is_two_pole { 0.5 } else { 1.0 }, 0.0);
        for &(place, level) in self.points {
            let (mut slopes, mut sum) = (ZERO, 0.0);
            for (n, resonator) in resonances.resonators.iter().enumerate() {
                let [q, by_theta, by_rho] = resonator.q(place);
                let (magnitude, scale) = (resonances.magnitude(resonator, q), power / q);
                slopes[2 + 2 * n] = magnitude * (resonator.scale_slopes[0] - by_theta * scale) * (TAU / RATE_HZ);
                slopes[3 + 2 * n] = magnitude
                    * (resonator.scale_slopes[1] - by_rho * scale)
                    * resonator.rho
                    * parameters[3 + 2 * n]
                    * (-PI / RATE_HZ);
                sum += magnitude;
            }
            let (error, scale) = (level - source(place) - DB_A_NEPER * sum.ln(), DB_A_NEPER / sum);
            slopes = slopes.map(|slope| slope * scale);
            (slopes[0], slopes[1]) = (1.0, place.tilt);
            normal.add(slopes, error);
            squared_error += error * error;
        }
        squared_error
    }
}
