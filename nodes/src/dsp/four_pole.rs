//! The spectral envelope of Molina, Barbancho, Barbancho and Tardón (2014), equations 1 to 5.
//!
//! Equation 4 depends on the sample rate. It is always taken at the paper's 11025 Hz, at which
//! its weights were found, so an envelope means the same whatever the audio's rate.

use std::f64::consts::{LN_10, PI, TAU};

use super::simd::*;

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
    /// `sin^2(omega / 2)`, which keeps low frequencies apart better than a cosine does.
    pub haversine: f64,
    pub tilt: f64,
}

impl Place {
    pub fn new(hz: f64) -> Self {
        Self { haversine: (PI * hz / RATE_HZ).sin().powi(2), tilt: tilt(hz) }
    }
}

/// One resonator's magnitude, `scale / q` with four poles or `scale / sqrt(q)` with Klatt's two,
/// where `q = |1 - 2 rho cos(theta) / z + rho^2 / z^2|^2`.
#[derive(Clone, Copy)]
struct Resonator {
    bandwidth_hz: f64,
    rho: f64,
    cos: f64,
    sin: f64,
    /// The denominator's magnitude at 0 Hz.
    at_zero: f64,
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
            at_zero,
            scale: factor * at_zero,
            log_scale_by_theta: 2.0 * rho * sin / at_zero,
            log_scale_by_rho: 2.0 * (rho - cos) / at_zero + log_factor_by_rho,
        }
    }

    #[inline(always)]
    fn q(&self, Place { haversine, .. }: Place) -> f64 {
        // Times `z`, the denominator is `real + j (1 - rho^2) sin(omega)`.
        let square = self.rho * self.rho;
        let real = self.at_zero - 2.0 * (1.0 + square) * haversine;
        real * real + (1.0 - square).powi(2) * 4.0 * haversine * (1.0 - haversine)
    }
}

/// A resonator's magnitude at the frequency in each lane, with its derivatives.
#[derive(Clone, Copy)]
pub(super) struct Response<S: Simd> {
    pub magnitude: f32x16<S>,
    pub by_frequency: f32x16<S>,
    pub by_log_bandwidth: f32x16<S>,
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
    pub(super) fn response<S: Simd>(&self, n: usize, haversine: f32x16<S>) -> Response<S> {
        let Resonator { bandwidth_hz, rho, cos, sin, at_zero, scale, log_scale_by_theta, log_scale_by_rho } =
            self.resonators[n];
        let rest = 1.0 - rho * rho;
        let real = haversine.mul_add((2.0 * rest - 4.0) as f32, at_zero as f32);
        let sine_squared = haversine * haversine.mul_add(-4.0, 4.0);
        let q = real.mul_add(real, sine_squared * (rest * rest) as f32);
        let q_by_theta = real * (4.0 * rho * sin) as f32;
        let real_by_rho = haversine.mul_add((-4.0 * rho) as f32, (2.0 * (rho - cos)) as f32);
        let q_by_rho = (real * 2.0).mul_sub(real_by_rho, sine_squared * (4.0 * rho * rest) as f32);

        let inverse = f32x16::splat(q.simd, 1.0) / q;
        let magnitude = if self.is_two_pole { inverse.sqrt() } else { inverse } * scale as f32;
        let log_by_q = inverse * if self.is_two_pole { -0.5 } else { -1.0 };
        let by_theta = magnitude * q_by_theta.mul_add(log_by_q, log_scale_by_theta as f32);
        let by_rho = magnitude * q_by_rho.mul_add(log_by_q, log_scale_by_rho as f32);
        Response {
            magnitude,
            by_frequency: by_theta * (TAU / RATE_HZ) as f32,
            by_log_bandwidth: by_rho * (rho * bandwidth_hz * (-PI / RATE_HZ)) as f32,
        }
    }

    /// The summed magnitudes of equation 3.
    #[inline]
    pub fn sum(&self, place: Place) -> f64 {
        self.resonators.iter().map(|resonator| self.magnitude(resonator, resonator.q(place))).sum()
    }

    /// The same in dB.
    #[inline]
    pub fn level_db(&self, place: Place) -> f64 {
        DB_A_NEPER * self.sum(place).ln()
    }
}
