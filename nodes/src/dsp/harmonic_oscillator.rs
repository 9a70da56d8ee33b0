//! A periodic wave played straight from its Fourier series, so that it has no aliasing at all.
//!
//! With `z = exp(j phase)` the series is a polynomial in `z`. Horner's rule sums it for a vector
//! of samples at a time, which is quicker than interpolating in a stored table.

use realfft::num_complex::Complex32;

use super::ramp::{Phasor, Sweep};
use super::simd::*;

/// Harmonics fade out between these frequencies, in cycles a sample.
const FADE: [f32; 2] = [0.45, 0.49];
/// Vectors in flight, to hide the latency of one step of the rule.
const VECTORS: usize = 4;

pub(crate) struct HarmonicOscillator {
    phasor: Phasor,
    last_speed: Option<f32>,
    /// The series at the start and at the end of a frame.
    series: [Vec<Complex32>; 2],
}

impl HarmonicOscillator {
    pub fn new(most_harmonics: usize) -> Self {
        Self {
            phasor: Phasor::default(),
            last_speed: None,
            series: [(); 2].map(|()| Vec::with_capacity(most_harmonics)),
        }
    }

    /// Plays a frame that ends at `speed` turns a sample with the wave `Re sum c_k exp(j k phase)`.
    #[inline]
    pub fn run(&mut self, speed: f64, coefficients: impl Iterator<Item = Complex32>, output: &mut [f32]) {
        let is_first = self.last_speed.is_none();
        let fastest = self.last_speed.replace(speed as f32).unwrap_or(0.0).max(speed as f32);
        self.series.swap(0, 1);
        let [from, to] = &mut self.series;
        to.clear();
        to.extend(coefficients.take(((FADE[1] / fastest) as usize).min(to.capacity())));
        for (n, coefficient) in to.iter_mut().enumerate().skip((FADE[0] / fastest) as usize) {
            *coefficient *= ((FADE[1] - (n + 1) as f32 * fastest) / (FADE[1] - FADE[0])).min(1.0);
        }
        if is_first {
            from.clone_from(to);
        }
        from.truncate((0.5 / fastest) as usize);
        play(self.phasor.advance(speed, output.len()), from, to, output);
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
    let (mut real, mut imaginary) = ([f32x16::splat(simd, 0.0); N], [f32x16::splat(simd, 0.0); N]);
    for c in series.iter().rev() {
        for v in 0..N {
            let turned = (-imaginary[v]).mul_add(sines[v], real[v].mul_add(cosines[v], c.re));
            (real[v], imaginary[v]) = (turned, real[v].mul_add(sines[v], imaginary[v].mul_add(cosines[v], c.im)));
        }
    }
    for v in 0..N {
        real[v] = real[v] * cosines[v] - imaginary[v] * sines[v];
    }
    real
}

vectorised! {
    fn play(simd, sweep: Sweep, from: &[Complex32], to: &[Complex32], output: &mut [f32]) {
        let (step, is_still) = (1.0 / output.len() as f32, from.len() == to.len());
        let is_still = from.iter().zip(to).fold(is_still, |all, (from, to)| all & (from.re == to.re) & (from.im == to.im));
        for (pass, output) in output.chunks_mut(VECTORS * LANES).enumerate() {
            let (mut cosines, mut sines) = ([f32x16::splat(simd, 0.0); VECTORS], [f32x16::splat(simd, 0.0); VECTORS]);
            for v in 0..VECTORS {
                let turns = sweep.lanes(simd, (pass * VECTORS + v) * LANES);
                (cosines[v], sines[v]) = (sin_turns(turns + 0.25), sin_turns(turns));
            }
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
