//! How alike a stretch of sound is to the stretches after it.

use std::ops::Range;

use super::simd::*;

vectorised! {
    /// Replaces `likeness` by the normalised correlation of the first `length` samples with those
    /// that come each of the `lags` later. It must have room for them.
    pub(crate) fn correlate_normalised(simd, samples: &[f32], length: usize, lags: Range<usize>, likeness: &mut Vec<f32>) {
        let first = &samples[..length];
        let first_energy = f64::from(dot_with(simd, first, first));
        let later = &samples[lags.start..][..length];
        let mut later_energy = f64::from(dot_with(simd, later, later));
        likeness.clear();
        for lag in lags {
            let product = f64::from(dot_with(simd, first, &samples[lag..]));
            let scale = (first_energy * later_energy).sqrt();
            likeness.push(if scale > 0.0 { (product / scale) as f32 } else { 0.0 });
            later_energy += f64::from(samples[lag + length]).powi(2) - f64::from(samples[lag]).powi(2);
        }
    }
}
