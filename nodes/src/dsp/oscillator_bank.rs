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
    #[inline(always)]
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

/// The points of a vector's worth of sinusoids.
#[derive(Clone, Copy, Default)]
struct Points {
    amplitude: [f64; LANES],
    phase: [f64; LANES],
    speed: [f64; LANES],
}

impl Points {
    #[inline(always)]
    fn get(&self, lane: usize) -> Point {
        Point { amplitude: self.amplitude[lane], phase: self.phase[lane], speed: self.speed[lane] }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, point: Point) {
        self.amplitude[lane] = point.amplitude;
        self.phase[lane] = point.phase;
        self.speed[lane] = point.speed;
    }
}

/// Segments of one length, by their ends.
pub(crate) struct Segments {
    ends: Vec<[Points; 2]>,
    count: usize,
    samples: f64,
}

impl Segments {
    pub fn new(most: usize, samples: usize) -> Self {
        Self { ends: vec![Default::default(); most.div_ceil(LANES)], count: 0, samples: samples as f64 }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most: usize) -> usize {
        most.div_ceil(LANES) * size_of::<[Points; 2]>()
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    #[inline]
    pub fn push(&mut self, from: Point, to: Point) {
        let [starts, ends] = &mut self.ends[self.count / LANES];
        starts.set(self.count % LANES, from);
        ends.set(self.count % LANES, to);
        self.count += 1;
    }
}

/// Vectors summed in one pass over the segments. Phase is taken up afresh in double precision
/// for each pass, which keeps single precision enough within it.
const VECTORS: usize = 4;

/// The lines and cubics of a vector's worth of segments, with time counted from the start of a pass.
#[derive(Default)]
struct Pass {
    amplitude: [f32; LANES],
    amplitude_step: [f32; LANES],
    /// A quarter of a turn ahead, which makes a sine a cosine.
    phase: [f32; LANES],
    speed: [f32; LANES],
    square: [f32; LANES],
    cube: [f32; LANES],
}

impl Pass {
    #[inline(always)]
    fn new([from, to]: &[Points; 2], samples: f64, start: f64) -> Self {
        let mut pass = Self::default();
        for lane in 0..LANES {
            let segment = Segment::new(from.get(lane), to.get(lane), samples);
            let now = segment.at(start);
            pass.amplitude[lane] = now.amplitude as f32;
            pass.amplitude_step[lane] = segment.amplitude_step as f32;
            pass.phase[lane] = (now.phase + 0.25) as f32;
            pass.speed[lane] = now.speed as f32;
            pass.square[lane] = (segment.square + 3.0 * start * segment.cube) as f32;
            pass.cube[lane] = segment.cube as f32;
        }
        pass
    }

    /// The phases of one segment at these times.
    #[inline(always)]
    fn phases<S: Simd>(&self, lane: usize, times: [f32x16<S>; VECTORS]) -> [f32x16<S>; VECTORS] {
        let mut phases = [f32x16::splat(times[0].simd, self.cube[lane]); VECTORS];
        for coefficient in [self.square[lane], self.speed[lane], self.phase[lane]] {
            for v in 0..VECTORS {
                phases[v] = phases[v].mul_add(times[v], coefficient);
            }
        }
        phases
    }
}

vectorised! {
    /// Writes the sum of the segments, from `elapsed` samples after their start.
    pub(crate) fn sum_segments(simd, segments: &Segments, elapsed: usize, output: &mut [f32]) {
        let lanes = lane_numbers(simd);
        let times = [lanes, lanes + 16.0, lanes + 32.0, lanes + 48.0];
        for (number, output) in output.chunks_mut(VECTORS * LANES).enumerate() {
            let start = (elapsed + number * VECTORS * LANES) as f64;
            let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
            for (first, ends) in (0..segments.count).step_by(LANES).zip(&segments.ends) {
                let pass = Pass::new(ends, segments.samples, start);
                // Each segment's phases are worked out beside the sines of the one before.
                let mut phases = pass.phases(0, times);
                for lane in 0..LANES.min(segments.count - first) {
                    let sines = sines_of_turns(phases);
                    phases = pass.phases((lane + 1) % LANES, times);
                    for v in 0..VECTORS {
                        let amplitude = times[v].mul_add(pass.amplitude_step[lane], pass.amplitude[lane]);
                        sums[v] = sines[v].mul_add(amplitude, sums[v]);
                    }
                }
            }
            for (sum, output) in sums.into_iter().zip(output.chunks_mut(LANES)) {
                store(sum, output);
            }
        }
    }
}
