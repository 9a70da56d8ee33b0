//! Analysis windows. Each is sampled at the middles of `length` equal parts, so none of its
//! points is wasted on a zero.

use std::f64::consts::PI;

pub(crate) fn hann(length: usize) -> impl Iterator<Item = f64> {
    (0..length).map(move |n| (PI * (n as f64 + 0.5) / length as f64).sin().powi(2))
}

/// Praat's: it has fallen by a factor of e to the 12th at its ends, and is lowered to 0 there.
pub(crate) fn gaussian(length: usize) -> impl Iterator<Item = f64> {
    let height = |from_middle: f64| (-48.0 * from_middle * from_middle).exp();
    (0..length).map(move |n| height((n as f64 + 0.5) / length as f64 - 0.5) - height(0.5))
}

/// A low-pass filter with unit gain: a sinc under a Hann window. `cutoff` is in cycles a sample.
pub(crate) fn low_pass(length: usize, cutoff: f64) -> Vec<f32> {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
    let middle = (length - 1) as f64 / 2.0;
    let tap = |(n, window): (usize, f64)| window * sinc(2.0 * PI * cutoff * (n as f64 - middle));
    let taps: Vec<f64> = hann(length).enumerate().map(tap).collect();
    let sum: f64 = taps.iter().sum();
    taps.iter().map(|tap| (tap / sum) as f32).collect()
}
