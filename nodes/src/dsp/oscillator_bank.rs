//! Sinusoids whose amplitude follows a line and whose phase follows a cubic (McAulay and
//! Quatieri, 1986).

use super::simd::*;

/// A sinusoid at one instant.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub amplitude: f64,
    /// In turns.
    pub phase: f64,
    /// In turns a sample.
    pub speed: f64,
}

/// A sinusoid on its way between two points.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    start: Point,
    /// What the amplitude gains in a sample.
    amplitude_step: f64,
    /// The phase's coefficients of `n^2` and `n^3`.
    square: f64,
    cube: f64,
}

impl Segment {
    /// The smoothest phase that meets both ends in phase and frequency, `samples` apart.
    pub fn new(from: Point, to: Point, samples: f64) -> Self {
        let step = 1.0 / samples;
        let speeding = to.speed - from.speed;
        let shortfall = to.phase - from.phase - (from.speed + 0.5 * speeding) * samples;
        let error = shortfall - nearest_whole(shortfall);
        Self {
            start: from,
            amplitude_step: (to.amplitude - from.amplitude) * step,
            square: (0.5 * speeding + 3.0 * error * step) * step,
            cube: -2.0 * error * step * step * step,
        }
    }

    /// The sinusoid after `n` samples.
    #[inline(always)]
    pub fn at(&self, n: f64) -> Point {
        let Self { start, amplitude_step, square, cube } = *self;
        let phase = start.phase + n * (start.speed + n * (square + n * cube));
        let speed = start.speed + n * (2.0 * square + 3.0 * n * cube);
        Point { amplitude: start.amplitude + n * amplitude_step, phase: phase - nearest_whole(phase), speed }
    }
}

/// Rounds without a call to the maths library, which the oldest processors would need.
#[inline(always)]
pub(crate) fn nearest_whole(x: f64) -> f64 {
    const NO_FRACTION: f64 = (3u64 << 51) as f64;
    (x + NO_FRACTION) - NO_FRACTION
}

/// Vectors summed in one pass over the segments. Phase is taken up afresh in double precision
/// for each pass, which keeps single precision enough within it.
const VECTORS: usize = 4;

vectorised! {
    /// Writes the sum of the segments, from `elapsed` samples after their start.
    pub(crate) fn sum_segments(simd, segments: &[Segment], elapsed: usize, output: &mut [f32]) {
        for (pass, output) in output.chunks_mut(VECTORS * LANES).enumerate() {
            let start = (elapsed + pass * VECTORS * LANES) as f64;
            let lanes = lane_numbers(simd);
            let times = [lanes, lanes + 16.0, lanes + 32.0, lanes + 48.0];
            let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
            for segment in segments {
                // The same cubic, with time counted from the start of this pass.
                let now = segment.at(start);
                let square = (segment.square + 3.0 * start * segment.cube) as f32;
                let cube = segment.cube as f32;
                let cosine_phase = (now.phase + 0.25) as f32;
                for (sum, n) in sums.iter_mut().zip(times) {
                    let phase = n.mul_add(cube, square).mul_add(n, now.speed as f32).mul_add(n, cosine_phase);
                    let amplitude = n.mul_add(segment.amplitude_step as f32, now.amplitude as f32);
                    *sum = sin_turns(phase).mul_add(amplitude, *sum);
                }
            }
            for (sum, output) in sums.into_iter().zip(output.chunks_mut(LANES)) {
                store(sum, output);
            }
        }
    }
}
