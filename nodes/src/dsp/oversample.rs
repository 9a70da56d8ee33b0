//! The values between a sound's samples, by a windowed sinc.

use std::f64::consts::PI;

use super::simd::vectorised;

/// Samples that the filter reads to each side.
pub(crate) const REACH: usize = 16;

/// For each of `factor` evenly spaced instants from a sample on, the weights of the samples round it.
/// The weight at `REACH - 1` is that sample's own.
pub(crate) fn phases(factor: usize) -> Vec<[f32; 2 * REACH]> {
    let weight = |distance: f64| {
        let turn = PI * distance / REACH as f64;
        let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
        if distance == 0.0 { 1.0 } else { blackman * (PI * distance).sin() / (PI * distance) }
    };
    let phase = |step: usize| {
        std::array::from_fn(|tap| weight(tap as f64 + 1.0 - REACH as f64 - step as f64 / factor as f64) as f32)
    };
    (0..factor).map(phase).collect()
}

vectorised! {
    /// Adds to each sum the weighted samples from its own place on.
    pub(crate) fn add_filtered(_simd, samples: &[f32], weights: &[f32], sums: &mut [f32]) {
        for (tap, weight) in weights.iter().enumerate() {
            for (sum, sample) in sums.iter_mut().zip(&samples[tap..]) {
                *sum += weight * sample;
            }
        }
    }
}
