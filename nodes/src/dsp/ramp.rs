//! Straight lines between the values that a knob has at the ends of frames.

use super::oscillator_bank::nearest_whole;
use super::simd::*;

/// Remembers where a knob was.
#[derive(Clone, Copy)]
pub(crate) struct Ramp {
    /// NaN before the first frame, which a knob never is.
    last: f32,
}

impl Default for Ramp {
    fn default() -> Self {
        Self { last: f32::NAN }
    }
}

impl Ramp {
    /// The line through the next frame, which ends at `to`.
    #[inline]
    pub fn towards(&mut self, to: f32, samples: usize) -> Line {
        let from = if self.last.is_finite() { self.last } else { to };
        self.last = to;
        Line { from, step: (to - from) / samples as f32 }
    }

    /// Whether the next frame would be level at `value`.
    #[inline]
    pub fn rests_at(&self, value: f32) -> bool {
        self.last.to_bits() == value.to_bits()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub from: f32,
    pub step: f32,
}

impl Line {
    #[inline]
    pub fn at(self, sample: usize) -> f32 {
        self.from + self.step * (sample + 1) as f32
    }

    #[inline(always)]
    pub fn lanes<S: Simd>(self, simd: S, first: usize) -> f32x16<S> {
        (lane_numbers(simd) + (first + 1) as f32).mul_add(self.step, self.from)
    }
}

vectorised! {
    /// Multiplies by a gain that moves along a line.
    pub(crate) fn scale_along(simd, gain: Line, samples: &mut [f32]) {
        for (n, samples) in samples.chunks_mut(LANES).enumerate() {
            store(load(simd, samples) * gain.lanes(simd, n * LANES), samples);
        }
    }
}

/// The phase of an oscillator, in turns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Phasor {
    pub turns: f64,
    speed: Option<f64>,
}

/// An oscillator's phase through one frame, while its frequency moves along a line.
#[derive(Clone, Copy)]
pub(crate) struct Sweep {
    turns: f64,
    speed: f64,
    acceleration: f64,
}

impl Phasor {
    /// Runs through a frame that ends at `speed` turns a sample.
    #[inline]
    pub fn advance(&mut self, speed: f64, samples: usize) -> Sweep {
        let from = self.speed.unwrap_or(speed);
        self.speed = Some(speed);
        let sweep = Sweep { turns: self.turns, speed: from, acceleration: (speed - from) * (1.0 / samples as f64) };
        self.turns = sweep.at(samples);
        sweep
    }
}

impl Sweep {
    /// The phase at a sample, within one turn of zero.
    #[inline(always)]
    pub fn at(self, sample: usize) -> f64 {
        let n = sample as f64;
        let turns = self.turns + n * (self.speed + 0.5 * n * self.acceleration);
        turns - nearest_whole(turns)
    }

    /// The phases from `first` on. Starting afresh for each vector keeps single precision enough.
    #[inline(always)]
    pub fn lanes<S: Simd>(self, simd: S, first: usize) -> f32x16<S> {
        let n = lane_numbers(simd);
        let speed = self.speed + first as f64 * self.acceleration;
        n.mul_add(0.5 * self.acceleration as f32, speed as f32).mul_add(n, self.at(first) as f32)
    }
}
