//! One-pole smoothers, and running sums that forget.

use super::flush::flushed;
use super::interpolate::lerp;

/// The share of the way to its input that a one-pole smoother moves in one step.
pub(crate) fn smoothing_share(step_seconds: f64, time_constant_seconds: f64) -> f64 {
    1.0 - (-step_seconds / time_constant_seconds).exp()
}

/// The share of a running sum that outlasts one step. A memory of 0 forgets nothing.
pub(crate) fn remembered(step_seconds: f64, memory_seconds: f64) -> f64 {
    if memory_seconds > 0.0 { (-step_seconds / memory_seconds).exp() } else { 1.0 }
}

/// Equal one-pole smoothers in a row, whose ripple falls by 6 dB an octave for each.
#[derive(Clone, Copy)]
pub(crate) struct Smoother<const POLES: usize>([f64; POLES]);

impl<const POLES: usize> Smoother<POLES> {
    pub fn at(value: f64) -> Self {
        Self([value; POLES])
    }

    #[inline]
    pub fn follow(&mut self, mut value: f64, share: f64) -> f64 {
        for state in &mut self.0 {
            *state = flushed(lerp(*state, value, share));
            value = *state;
        }
        value
    }
}
