//! The period that a model is fitted to.

use realfft::num_complex::{Complex32, Complex64};

use super::model::{MOST_HARMONICS, Model};
use crate::dsp::complex_lanes::{ComplexLanes, WIDE_LANES};
use crate::dsp::simd::*;

/// The measured harmonics of a period, each with the weight of its error.
pub(crate) struct Observed {
    pub(super) f0: f64,
    pub(super) count: usize,
    pub(super) harmonics: [Complex64; MOST_HARMONICS],
    /// Scaled so that the weighted harmonics have a power of 1.
    pub(super) weights: [f64; MOST_HARMONICS],
}

impl Observed {
    /// `whitening` is 0 for the plain squared error, and 1 to make every band count alike.
    pub fn new(f0: f64, measured: &[Complex32], whitening: f64) -> Self {
        /// Bands further than this below the strongest harmonic are not raised any more.
        const DEEPEST: f64 = 1e-5;
        let count = measured.len();
        let mut harmonics = [Complex64::ZERO; MOST_HARMONICS];
        for (wide, x) in harmonics.iter_mut().zip(measured) {
            *wide = Complex64::new(x.re.into(), x.im.into());
        }
        let power = |k: usize| harmonics[k.min(count - 1)].norm_sqr();
        let floor = DEEPEST * (0..count).map(power).fold(0.0, f64::max);
        let band = |k: usize| power(k.saturating_sub(1)) + 2.0 * power(k) + power(k + 1) + floor;
        let weights: [f64; MOST_HARMONICS] =
            std::array::from_fn(|k| if k < count { band(k).powf(-whitening / 2.0) } else { 0.0 });
        let total = (0..count).map(|k| weights[k].powi(2) * power(k)).sum::<f64>().sqrt();
        Self { f0, count, harmonics, weights: weights.map(|weight| weight / total) }
    }

    /// The vector of harmonics after the first `skipped`, and their weights.
    #[inline(always)]
    pub(super) fn lanes<S: Simd>(&self, simd: S, skipped: usize) -> (ComplexLanes<S>, f64x8<S>) {
        let weights = f64x8::from_slice(simd, &self.weights[skipped..][..WIDE_LANES]);
        (ComplexLanes::load(simd, &self.harmonics[skipped..]), weights)
    }

    /// Gives a model the gain that fits best, and gives the weighted squared error that is left.
    pub(super) fn fit_gain(&self, model: &mut Model, settles: bool) -> f64 {
        let mut series = [Complex64::ZERO; MOST_HARMONICS];
        Model { gain: 1.0, ..*model }.resynthesise(self.f0, settles, &mut series[..self.count]);
        let mut along = 0.0;
        let mut power = 0.0;
        for k in 0..self.count {
            along += self.weights[k].powi(2) * (self.harmonics[k] * series[k].conj()).re;
            power += self.weights[k].powi(2) * series[k].norm_sqr();
        }
        model.gain = if (along / power).is_finite() { along / power } else { 0.0 };
        if model.gain == 0.0 { 1.0 } else { (1.0 - along * model.gain).max(0.0) }
    }

    /// A model's error in dB against the period, held within 150 dB of it.
    pub fn error_db(&self, model: Model, settles: bool) -> f64 {
        const LEAST_SHARE: f64 = 1e-15;
        const MOST_SHARE: f64 = 1e15;
        10.0 * self.error_share(model, settles).clamp(LEAST_SHARE, MOST_SHARE).log10()
    }

    /// The power of a model's error over that of the period, with no weights.
    fn error_share(&self, model: Model, settles: bool) -> f64 {
        let mut series = [Complex64::ZERO; MOST_HARMONICS];
        let measured = &self.harmonics[..self.count];
        model.resynthesise(self.f0, settles, &mut series[..self.count]);
        let error: f64 = measured.iter().zip(series).map(|(x, y)| (x - y).norm_sqr()).sum();
        let power: f64 = measured.iter().map(|x| x.norm_sqr()).sum();
        error / power
    }
}
