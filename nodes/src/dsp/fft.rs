//! A real FFT that owns its buffers, so that it never allocates.
//!
//! An even number of real samples is transformed as half as many complex ones. Telling the two
//! interleaved spectra apart takes as long as that transform, unless it is vector code too.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock, Mutex};

use bytemuck::{cast_slice, cast_slice_mut};
use realfft::num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::simd::*;

/// Plans are shared, which keeps a reload from working out the same tables again.
static PLANNER: LazyLock<Mutex<FftPlanner<f32>>> = LazyLock::new(|| Mutex::new(FftPlanner::new()));

/// A bound on the bytes that an [`Fft`] or an [`InverseFft`] allocates, with its plan. A plan is
/// counted for each user although it is shared, since any of them may be the first.
pub(crate) fn heap_bytes(size: usize) -> usize {
    /// For the plan's own structures, whatever its size.
    const FIXED_BYTES: usize = 1024;
    // A size with a large prime factor is done by Bluestein's method, as a longer transform.
    let words_a_sample = if size.is_power_of_two() { 5 } else { 12 };
    FIXED_BYTES + words_a_sample * size * size_of::<f32>()
}

struct HalfSizePlan {
    plan: Arc<dyn rustfft::Fft<f32>>,
    scratch: Vec<Complex32>,
    /// `(1 - j exp(-2 pi j k / size)) / 2` for each bin `k`, or for the inverse its conjugate.
    twiddles_re: Vec<f32>,
    twiddles_im: Vec<f32>,
}

impl HalfSizePlan {
    fn new(size: usize, direction: FftDirection) -> Self {
        assert!(size.is_multiple_of(2), "a real transform has an even size");
        let plan = PLANNER.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).plan_fft(size / 2, direction);
        let angles = (0..size / 2).map(|bin| TAU * bin as f64 / size as f64);
        let sign = if direction == FftDirection::Forward { -0.5 } else { 0.5 };
        Self {
            scratch: vec![Complex32::ZERO; plan.get_inplace_scratch_len()],
            plan,
            twiddles_re: angles.clone().map(|angle| (0.5 - 0.5 * angle.sin()) as f32).collect(),
            twiddles_im: angles.map(|angle| (sign * angle.cos()) as f32).collect(),
        }
    }

    fn transform(&mut self, samples: &mut [f32]) {
        self.plan.process_with_scratch(cast_slice_mut(samples), &mut self.scratch);
    }
}

vectorised! {
    /// Blends each value but the first with the conjugate of its mirror image, by its twiddle.
    fn untangle(simd, plan: &HalfSizePlan, gain: f32, input: &[Complex32], output: &mut [Complex32]) {
        let half = plan.twiddles_re.len();
        let mut bin = 1;
        while bin + LANES <= half {
            let (re, im) = parts(simd, &input[bin..][..LANES]);
            let (mirror_re, mirror_im) = parts(simd, &input[half + 1 - bin - LANES..][..LANES]);
            let mirror_re = mirror_re.reverse();
            let mirror_im = mirror_im.reverse();
            let twiddle_re = load(simd, &plan.twiddles_re[bin..][..LANES]);
            let twiddle_im = load(simd, &plan.twiddles_im[bin..][..LANES]);
            let apart_re = re - mirror_re;
            let apart_im = im + mirror_im;
            let blended_re = twiddle_re.mul_add(apart_re, (-twiddle_im).mul_add(apart_im, mirror_re));
            let blended_im = twiddle_re.mul_add(apart_im, twiddle_im.mul_sub(apart_re, mirror_im));
            let (low, high) = (blended_re * gain).interleave(blended_im * gain);
            let values: &mut [f32] = cast_slice_mut(&mut output[bin..][..LANES]);
            store(low, &mut values[..LANES]);
            store(high, &mut values[LANES..]);
            bin += LANES;
        }
        for bin in bin..half {
            let mirror = input[half - bin].conj();
            let twiddle = Complex32::new(plan.twiddles_re[bin], plan.twiddles_im[bin]);
            output[bin] = (mirror + twiddle * (input[bin] - mirror)) * gain;
        }
    }
}

/// The real and the imaginary parts of a vector's worth of values.
#[inline(always)]
fn parts<S: Simd>(simd: S, values: &[Complex32]) -> (f32x16<S>, f32x16<S>) {
    let (low, high) = cast_slice(values).split_at(LANES);
    load(simd, low).deinterleave(load(simd, high))
}

pub(crate) struct Fft {
    plan: HalfSizePlan,
    /// The input, which a transform spoils.
    pub samples: Vec<f32>,
}

impl Fft {
    pub fn new(size: usize) -> Self {
        Self { plan: HalfSizePlan::new(size, FftDirection::Forward), samples: vec![0.0; size] }
    }

    pub fn bins(&self) -> usize {
        self.samples.len() / 2 + 1
    }

    pub fn transform_windowed(&mut self, frame: &[f32], window: &[f32], bins: &mut [Complex32]) {
        multiply(frame, window, &mut self.samples);
        self.transform(bins);
    }

    pub fn transform(&mut self, bins: &mut [Complex32]) {
        self.plan.transform(&mut self.samples);
        let tangled: &[Complex32] = cast_slice(&self.samples);
        untangle(&self.plan, 1.0, tangled, bins);
        bins[0] = (tangled[0].re + tangled[0].im).into();
        bins[tangled.len()] = (tangled[0].re - tangled[0].im).into();
    }
}

pub(crate) struct InverseFft {
    plan: HalfSizePlan,
    samples: Vec<f32>,
}

impl InverseFft {
    pub fn new(size: usize) -> Self {
        Self { plan: HalfSizePlan::new(size, FftDirection::Inverse), samples: vec![0.0; size] }
    }

    /// The samples, times the size. The first and the last bin are taken as real.
    pub fn transform(&mut self, bins: &mut [Complex32]) -> &[f32] {
        let tangled: &mut [Complex32] = cast_slice_mut(&mut self.samples);
        untangle(&self.plan, 2.0, bins, tangled);
        let last = bins[tangled.len()].re;
        tangled[0] = Complex32::new(bins[0].re + last, bins[0].re - last);
        self.plan.transform(&mut self.samples);
        &self.samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_plain_sum_and_its_inverse_undoes_it() {
        for size in [2, 6, 32, 34, 202, 512] {
            let sound: Vec<f32> = (0..size).map(|n| ((n * n) as f32 * 0.37).sin() + 0.2).collect();
            let mut fft = Fft::new(size);
            let mut bins = vec![Complex32::ZERO; fft.bins()];
            fft.transform_windowed(&sound, &vec![1.0; size], &mut bins);
            for (k, bin) in bins.iter().enumerate() {
                let turned = |n: usize| Complex32::cis((-TAU * (k * n % size) as f64 / size as f64) as f32) * sound[n];
                assert!((bin - (0..size).map(turned).sum::<Complex32>()).norm() < 1e-3, "bin {k} of {size}");
            }
            for (found, sample) in InverseFft::new(size).transform(&mut bins).iter().zip(&sound) {
                assert!((found / size as f32 - sample).abs() < 1e-5, "{size}");
            }
        }
    }
}
