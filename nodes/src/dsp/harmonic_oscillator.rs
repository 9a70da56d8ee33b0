//! A periodic wave played straight from its Fourier series, so that it has no aliasing at all.
//!
//! With `z = exp(j phase)` the series is a polynomial in `z`. Horner's rule sums it for a vector
//! of samples at a time, which is quicker than interpolating in a stored table.

use bytemuck::cast_slice;
use realfft::num_complex::Complex32;

use super::ramp::{Phasor, Sweep};
use super::simd::*;

/// Harmonics fade out between these frequencies, in cycles a sample.
const FADE_START: f32 = 0.45;
const FADE_END: f32 = 0.49;
/// Vectors in flight, to hide the latency of one step of the rule.
const VECTORS: usize = 4;

pub(crate) struct HarmonicOscillator {
    phasor: Phasor,
    last_speed: Option<f32>,
    /// The series at the start and at the end of a frame.
    from: Vec<Complex32>,
    to: Vec<Complex32>,
}

impl HarmonicOscillator {
    pub fn new(most_harmonics: usize) -> Self {
        Self {
            phasor: Phasor::default(),
            last_speed: None,
            from: Vec::with_capacity(most_harmonics),
            to: Vec::with_capacity(most_harmonics),
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most_harmonics: usize) -> usize {
        2 * most_harmonics * size_of::<Complex32>()
    }

    /// Plays a frame that ends at `speed` turns a sample with the wave `Re sum c_k exp(j k phase)`.
    #[inline]
    pub fn run(&mut self, speed: f64, coefficients: impl Iterator<Item = Complex32>, output: &mut [f32]) {
        let is_first = self.last_speed.is_none();
        let fastest = self.last_speed.unwrap_or(0.0).max(speed as f32);
        self.last_speed = Some(speed as f32);

        std::mem::swap(&mut self.from, &mut self.to);
        self.to.clear();
        let period_samples = 1.0 / fastest;
        let count = ((FADE_END * period_samples) as usize).min(self.to.capacity());
        self.to.extend(coefficients.take(count));
        let unfaded = (FADE_START * period_samples) as usize;
        for (n, coefficient) in self.to.iter_mut().enumerate().skip(unfaded) {
            *coefficient *= ((FADE_END - (n + 1) as f32 * fastest) / (FADE_END - FADE_START)).min(1.0);
        }
        if is_first {
            self.from.clone_from(&self.to);
        }
        // A leap in pitch can take the last frame's harmonics past half the sample rate.
        self.from.truncate((0.5 * period_samples) as usize);
        let sweep = self.phasor.advance(speed, output.len());
        play(sweep, &self.from, &self.to, output);
    }
}

/// The series at the points `(cosines, sines)` of the unit circle.
#[inline(always)]
pub(crate) fn horner<S: Simd, const N: usize>(
    simd: S,
    series: &[Complex32],
    cosines: [f32x16<S>; N],
    sines: [f32x16<S>; N],
) -> [f32x16<S>; N] {
    let mut real = [f32x16::splat(simd, 0.0); N];
    let mut imaginary = [f32x16::splat(simd, 0.0); N];
    for c in series.iter().rev() {
        let mut part_real = real;
        let mut part_imaginary = imaginary;
        for v in 0..N {
            part_real[v] = real[v].mul_add(cosines[v], c.re);
            part_imaginary[v] = imaginary[v].mul_add(cosines[v], c.im);
        }
        for v in 0..N {
            let next_real = (-imaginary[v]).mul_add(sines[v], part_real[v]);
            imaginary[v] = real[v].mul_add(sines[v], part_imaginary[v]);
            real[v] = next_real;
        }
    }
    for v in 0..N {
        real[v] = real[v] * cosines[v] - imaginary[v] * sines[v];
    }
    real
}

vectorised! {
    fn play(simd, sweep: Sweep, from: &[Complex32], to: &[Complex32], output: &mut [f32]) {
        let step = 1.0 / output.len() as f32;
        let is_still = cast_slice::<_, u32>(from) == cast_slice::<_, u32>(to);
        for (pass, output) in output.chunks_mut(VECTORS * LANES).enumerate() {
            let mut turns = [f32x16::splat(simd, 0.0); VECTORS];
            let mut turns_ahead = turns;
            for v in 0..VECTORS {
                turns[v] = sweep.lanes(simd, (pass * VECTORS + v) * LANES);
                turns_ahead[v] = turns[v] + 0.25;
            }
            let cosines = sines_of_turns(turns_ahead);
            let sines = sines_of_turns(turns);
            let mut waves = horner(simd, to, cosines, sines);
            if !is_still {
                for (v, before) in horner(simd, from, cosines, sines).into_iter().enumerate() {
                    let share = (lane_numbers(simd) + ((pass * VECTORS + v) * LANES + 1) as f32) * step;
                    waves[v] = (waves[v] - before).mul_add(share, before);
                }
            }
            for (wave, output) in waves.into_iter().zip(output.chunks_mut(LANES)) {
                store(wave, output);
            }
        }
    }
}
