//! The spectral envelope of Molina, Barbancho, Barbancho and Tardón (2014), equations 1 to 5.
//!
//! Equation 4 depends on the sample rate. It is always taken at the paper's 11025 Hz, at which
//! its weights were found, so an envelope means the same whatever the audio's rate.

use std::f64::consts::{LN_10, PI, TAU};

const RATE_HZ: f64 = 11025.0;
pub(crate) const BAND_HZ: f64 = 5000.0;
const SLOPE_DECAY: f64 = -4e-4;
/// K of equation 5.
pub(crate) const PAPER_GAIN: f64 = 1e-4;
pub(super) const DB_A_NEPER: f64 = 20.0 / LN_10;
/// Resonator 0 is the glottal one, and the rest are formants.
pub(crate) const RESONATORS: usize = 5;

/// Gain and slope in dB, and then each resonator's frequency and bandwidth in Hz.
pub(crate) type Parameters = [f64; PARAMETERS];
pub(super) const PARAMETERS: usize = 2 + 2 * RESONATORS;
pub(crate) const GAIN: usize = 0;
pub(crate) const SLOPE: usize = 1;

pub(crate) const fn frequency_index(resonator: usize) -> usize {
    2 + 2 * resonator
}

pub(crate) const fn bandwidth_index(resonator: usize) -> usize {
    3 + 2 * resonator
}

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

/// A value with its derivatives by a pole's angle and radius.
#[derive(Clone, Copy)]
struct WithSlopes {
    value: f64,
    by_theta: f64,
    by_rho: f64,
}

/// One resonator's magnitude, `scale / q` with four poles or `scale / sqrt(q)` with Klatt's two,
/// where `q = |1 - 2 rho cos(theta) / z + rho^2 / z^2|^2`.
#[derive(Clone, Copy)]
struct Resonator {
    bandwidth_hz: f64,
    rho: f64,
    cos: f64,
    sin: f64,
    scale: f64,
    log_scale_by_theta: f64,
    log_scale_by_rho: f64,
}

impl Resonator {
    fn new(hz: f64, bandwidth_hz: f64, is_two_pole: bool) -> Self {
        let rho = (-PI * bandwidth_hz / RATE_HZ).exp();
        let (sin, cos) = (TAU * hz / RATE_HZ).sin_cos();
        let at_zero = 1.0 - 2.0 * rho * cos + rho * rho;
        let factor = if is_two_pole { 1.0 } else { PAPER_GAIN / (1.0 - rho).powi(2) };
        let log_factor_by_rho = if is_two_pole { 0.0 } else { 2.0 / (1.0 - rho) };
        Self {
            bandwidth_hz,
            rho,
            cos,
            sin,
            scale: factor * at_zero,
            log_scale_by_theta: 2.0 * rho * sin / at_zero,
            log_scale_by_rho: 2.0 * (rho - cos) / at_zero + log_factor_by_rho,
        }
    }

    #[inline(always)]
    fn q(&self, place: Place) -> WithSlopes {
        let Self { rho, cos, sin, .. } = *self;
        // Times `z`, the denominator is `real + j rest sin(omega)`.
        let real = (1.0 + rho * rho) * place.cos - 2.0 * rho * cos;
        let rest = 1.0 - rho * rho;
        let sine_squared = 1.0 - place.cos * place.cos;
        WithSlopes {
            value: real * real + rest * rest * sine_squared,
            by_theta: 4.0 * real * rho * sin,
            by_rho: 4.0 * (real * (rho * place.cos - cos) - rho * rest * sine_squared),
        }
    }
}

/// A resonator's magnitude at one frequency, with its derivatives.
pub(super) struct Response {
    pub magnitude: f64,
    pub by_frequency: f64,
    pub by_log_bandwidth: f64,
}

/// The resonators of an envelope, ready to be read at many frequencies.
pub(crate) struct Resonances {
    resonators: [Resonator; RESONATORS],
    is_two_pole: bool,
}

impl Resonances {
    pub fn new(parameters: &Parameters, is_two_pole: bool) -> Self {
        let resonator = |n| Resonator::new(parameters[frequency_index(n)], parameters[bandwidth_index(n)], is_two_pole);
        Self { resonators: std::array::from_fn(resonator), is_two_pole }
    }

    #[inline(always)]
    fn magnitude(&self, resonator: &Resonator, q: f64) -> f64 {
        resonator.scale / if self.is_two_pole { q.sqrt() } else { q }
    }

    #[inline(always)]
    pub(super) fn response(&self, n: usize, place: Place) -> Response {
        let resonator = &self.resonators[n];
        let q = resonator.q(place);
        let magnitude = self.magnitude(resonator, q.value);
        let exponent = if self.is_two_pole { 0.5 } else { 1.0 };
        let log_by_q = exponent / q.value;
        let by_theta = magnitude * (resonator.log_scale_by_theta - q.by_theta * log_by_q);
        let by_rho = magnitude * (resonator.log_scale_by_rho - q.by_rho * log_by_q);
        Response {
            magnitude,
            by_frequency: by_theta * (TAU / RATE_HZ),
            by_log_bandwidth: by_rho * resonator.rho * resonator.bandwidth_hz * (-PI / RATE_HZ),
        }
    }

    /// The summed magnitudes of equation 3.
    #[inline]
    pub fn sum(&self, place: Place) -> f64 {
        self.resonators.iter().map(|resonator| self.magnitude(resonator, resonator.q(place).value)).sum()
    }

    /// The same in dB.
    #[inline]
    pub fn level_db(&self, place: Place) -> f64 {
        DB_A_NEPER * self.sum(place).ln()
    }
}
