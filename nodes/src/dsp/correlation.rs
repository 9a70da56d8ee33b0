//! Autocorrelation of a windowed frame: `r[k] = sum over n of y[n] y[n + k]`.
//!
//! The lanes of a vector hold neighbouring samples. Four copies of the frame that are a sample
//! apart, times four that are four samples apart, give sixteen lags.

use super::products::{SIDE, sums_of_products};
use super::simd::*;

/// Lags that are summed side by side.
const SPAN: usize = SIDE * SIDE;
/// Below this energy the products would be subnormal.
const FAINTEST: f64 = 1e-25;

/// A bound on the rounding error of one lag, as a share of lag 0, in windows of up to this length.
const ROUNDING: f64 = 2e-7;
const ROUNDING_WINDOW_SAMPLES: f64 = 416.0;

pub(crate) struct Autocorrelator {
    window: Vec<f32>,
    /// The windowed frame, between zeros as far as any lag reads.
    windowed: Vec<f32>,
    lags: Vec<f64>,
    lowest_lag: usize,
    /// The share by which lag 0 is raised.
    floor: f64,
}

impl Autocorrelator {
    pub fn new(window: impl Iterator<Item = f64>, highest_lag: usize) -> Self {
        let window: Vec<f32> = window.map(|w| w as f32).collect();
        // The errors of the lags add up in the spectrum as a root sum of squares.
        let errors = (highest_lag + 1) as f64 * (window.len() as f64 / ROUNDING_WINDOW_SAMPLES).max(1.0);
        Self {
            windowed: vec![0.0; window.len() + 3 * SPAN],
            lowest_lag: 0,
            floor: ROUNDING * errors.sqrt(),
            window,
            lags: vec![0.0; (highest_lag + 1).next_multiple_of(SPAN)],
        }
    }

    /// Lags under this one, but for lag 0, are not needed and may stay 0.
    pub fn starting_at(self, lowest_lag: usize) -> Self {
        Self { lowest_lag, ..self }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(length: usize, highest_lag: usize) -> usize {
        (2 * length + 3 * SPAN) * size_of::<f32>() + (highest_lag + 1).next_multiple_of(SPAN) * size_of::<f64>()
    }

    /// Lags from 0 to at least the highest, for a frame as long as the window. Lag 0 is raised by
    /// more than rounding can take away, so that the lags are always those of some real spectrum.
    /// That is white noise about 60 dB down.
    pub fn run(&mut self, frame: &[f32]) -> &[f64] {
        correlate(frame, &self.window, &mut self.windowed, self.lowest_lag, &mut self.lags);
        self.lags[0] *= 1.0 + self.floor;
        if !(FAINTEST..f64::MAX).contains(&self.lags[0]) {
            self.lags.fill(0.0);
        }
        &self.lags
    }
}

vectorised! {
    fn correlate(simd, frame: &[f32], window: &[f32], padded: &mut [f32], lowest_lag: usize, lags: &mut [f64]) {
        for ((y, x), w) in padded[SPAN..].iter_mut().zip(frame).zip(window) {
            *y = x * w;
        }
        for (group, lags) in lags.as_chunks_mut::<SPAN>().0.iter_mut().enumerate() {
            let first_lag = group * SPAN;
            if first_lag >= window.len() || (group > 0 && first_lag + SPAN <= lowest_lag) {
                continue;
            }
            let length = (window.len() - first_lag).next_multiple_of(LANES);
            let from = |start: usize| padded[start..][..length].as_chunks().0;
            let late = SPAN + first_lag;
            let rows = [from(late), from(late + 4), from(late + 8), from(late + 12)];
            let columns = [from(SPAN), from(SPAN - 1), from(SPAN - 2), from(SPAN - 3)];
            *lags = sums_of_products(simd, rows, columns);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::window::hann;

    #[test]
    fn the_lags_equal_the_plain_sum() {
        for (length, highest) in [(416, 30), (833, 64), (17, 64), (1, 3), (500, 170)] {
            let frame: Vec<f32> = (0..length).map(|n| ((n * n) as f32 * 0.37).sin() + 0.2).collect();
            let y: Vec<f64> = hann(length).zip(&frame).map(|(w, x)| w * f64::from(*x)).collect();
            let plain = |lag: usize| y.iter().zip(y.iter().skip(lag)).map(|(a, b)| a * b).sum::<f64>();
            for (lag, found) in Autocorrelator::new(hann(length), highest).run(&frame)[..=highest].iter().enumerate() {
                assert!(
                    (found - plain(lag)).abs() < if lag == 0 { 4e-6 } else { 1e-7 } * plain(0),
                    "{length} samples, lag {lag}"
                );
            }
        }
    }
}
