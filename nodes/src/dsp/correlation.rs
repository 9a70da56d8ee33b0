//! Autocorrelation of a windowed frame: `r[k] = sum over n of y[n] y[n + k]`.
//!
//! The lanes of a vector hold neighbouring lags. Stepping through the frame a whole vector at a
//! time lets each loaded vector serve two groups of lags in turn. Products are summed in single
//! precision over one such pass only, and the passes in double, which keeps rounding near 3e-8.

use super::simd::*;

/// Lags that are summed side by side.
const SPAN: usize = 2 * LANES;
/// Below this energy the products would be subnormal.
const FAINTEST: f64 = 1e-25;

/// A bound on the rounding error of one lag, as a share of lag 0, in windows of up to this length.
const ROUNDING: f64 = 2e-7;
const ROUNDING_WINDOW_SAMPLES: f64 = 416.0;

pub(crate) struct Autocorrelator {
    window: Vec<f32>,
    /// The windowed frame, and then zeros as far as any lag reads.
    windowed: Vec<f32>,
    lags: Vec<f64>,
    /// The share by which lag 0 is raised.
    floor: f64,
}

impl Autocorrelator {
    pub fn new(window: impl Iterator<Item = f64>, highest_lag: usize) -> Self {
        let window: Vec<f32> = window.map(|w| w as f32).collect();
        // The errors of the lags add up in the spectrum as a root sum of squares.
        let errors = (highest_lag + 1) as f64 * (window.len() as f64 / ROUNDING_WINDOW_SAMPLES).max(1.0);
        Self {
            windowed: vec![0.0; window.len() + 2 * SPAN],
            floor: ROUNDING * errors.sqrt(),
            window,
            lags: vec![0.0; (highest_lag + 1).next_multiple_of(SPAN)],
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(length: usize, highest_lag: usize) -> usize {
        2 * (length + SPAN) * size_of::<f32>() + (highest_lag + 1).next_multiple_of(SPAN) * size_of::<f64>()
    }

    /// Lags from 0 to at least the highest, for a frame as long as the window. Lag 0 is raised by
    /// more than rounding can take away, so that the lags are always those of some real spectrum.
    /// That is white noise about 60 dB down.
    pub fn run(&mut self, frame: &[f32]) -> &[f64] {
        correlate(frame, &self.window, &mut self.windowed, &mut self.lags);
        self.lags[0] *= 1.0 + self.floor;
        if !(FAINTEST..f64::MAX).contains(&self.lags[0]) {
            self.lags.fill(0.0);
        }
        &self.lags
    }
}

vectorised! {
    fn correlate(simd, frame: &[f32], window: &[f32], windowed: &mut [f32], lags: &mut [f64]) {
        for ((y, x), w) in windowed.iter_mut().zip(frame).zip(window) {
            *y = x * w;
        }
        for (group, lags) in lags.as_chunks_mut::<SPAN>().0.iter_mut().enumerate() {
            let first_lag = group * SPAN;
            let terms = window.len().saturating_sub(first_lag);
            let mut totals = [f64x8::splat(simd, 0.0); SPAN / 8];
            for phase in (0..terms.min(LANES)).step_by(2) {
                let [low, high] = two_passes(simd, &windowed[phase..], first_lag, terms.div_ceil(LANES));
                let low = low.widen();
                let high = high.widen();
                totals = [totals[0] + low.0, totals[1] + low.1, totals[2] + high.0, totals[3] + high.1];
            }
            for (total, lags) in totals.iter().zip(lags.as_chunks_mut().0) {
                total.store_array(lags);
            }
        }
    }
}

/// The products that start at samples 0 and 1 of each of `steps` vectors, summed for the lower and
/// the upper half of a group of lags. Two passes at once give four sums, enough to hide the latency
/// of a multiply-add.
#[inline(always)]
fn two_passes<S: Simd>(simd: S, y: &[f32], first_lag: usize, steps: usize) -> [f32x16<S>; 2] {
    let early = &y.as_chunks::<LANES>().0[..steps];
    let late_even = y[first_lag..].as_chunks::<LANES>().0;
    let late_odd = y[first_lag + 1..].as_chunks::<LANES>().0;
    let mut near_even = load(simd, &late_even[0]);
    let mut near_odd = load(simd, &late_odd[0]);
    let [mut low_even, mut high_even, mut low_odd, mut high_odd] = [f32x16::splat(simd, 0.0); 4];
    for ((early, late_even), late_odd) in early.iter().zip(&late_even[1..]).zip(&late_odd[1..]) {
        let far_even = load(simd, late_even);
        let far_odd = load(simd, late_odd);
        let even = f32x16::splat(simd, early[0]);
        let odd = f32x16::splat(simd, early[1]);
        low_even = near_even.mul_add(even, low_even);
        high_even = far_even.mul_add(even, high_even);
        low_odd = near_odd.mul_add(odd, low_odd);
        high_odd = far_odd.mul_add(odd, high_odd);
        near_even = far_even;
        near_odd = far_odd;
    }
    [low_even + low_odd, high_even + high_odd]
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
