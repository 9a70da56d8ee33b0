//! One period of a wave, drawn from its harmonics.

use realfft::num_complex::Complex32;

use crate::dsp::harmonic_oscillator::horner;
use crate::dsp::simd::*;

pub(super) const MOST_POINTS: usize = 256;
pub(super) type Cycle = [f32; MOST_POINTS];
pub(super) const POINTS_A_PASS: usize = 2 * LANES;

/// The next count of points that can be drawn.
pub(super) fn points_for(least: usize) -> usize {
    least.next_multiple_of(POINTS_A_PASS).min(MOST_POINTS)
}

/// The cosines and sines of one pass's points, out of so many round the circle.
#[inline(always)]
pub(super) fn circle<S: Simd>(simd: S, first: usize, points: usize) -> ([f32x16<S>; 2], [f32x16<S>; 2]) {
    let early = (lane_numbers(simd) + first as f32) / points as f32;
    let late = early + LANES as f32 / points as f32;
    ([sin_turns(early + 0.25), sin_turns(late + 0.25)], [sin_turns(early), sin_turns(late)])
}

vectorised! {
    /// Fills the first `points`, which come from [`points_for`], with the period from time 0 on.
    pub(super) fn draw(simd, series: &[Complex32], points: usize) -> Cycle {
        let mut wave = [0.0; MOST_POINTS];
        for (pass, values) in wave[..points].chunks_mut(POINTS_A_PASS).enumerate() {
            let (cosines, sines) = circle(simd, pass * POINTS_A_PASS, points);
            let sums = horner(simd, series, cosines, sines);
            for (sum, values) in sums.into_iter().zip(values.chunks_mut(LANES)) {
                store(sum, values);
            }
        }
        wave
    }
}
