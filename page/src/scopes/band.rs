//! The frequency axis: from 0 to half the rate, with more room for what is low, much as the ear has.

use std::ops::Range;

use serde::Serialize;

/// The axis is about even in Hz below this, and in octaves above.
const CORNER_HZ: f64 = 500.0;
const STEPS: usize = 256;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Band {
    corner_hz: f64,
    top_hz: f64,
}

impl Band {
    pub fn new(rate_hz: f64) -> Self {
        Self { corner_hz: CORNER_HZ, top_hz: rate_hz / 2.0 }
    }

    fn hz_at(self, step: f64) -> f64 {
        self.corner_hz * (step / STEPS as f64 * (self.top_hz / self.corner_hz).ln_1p()).exp_m1()
    }

    /// The frequencies of each step along the axis.
    pub fn steps(self) -> impl Iterator<Item = Range<f64>> {
        (0..STEPS).map(move |step| self.hz_at(step as f64)..self.hz_at(step as f64 + 1.0))
    }

    /// A curve's level in the middle of each step, as far up as it is defined.
    pub fn sample(self, highest_hz: f64, level_db: impl Fn(f64) -> f64) -> Vec<f32> {
        let middles = (0..STEPS).map(|step| self.hz_at(step as f64 + 0.5));
        middles.take_while(|&hz| hz <= highest_hz).map(|hz| level_db(hz) as f32).collect()
    }
}
