//! The part of a sound that a picture shows.

use std::ops::Range;

use melisma_engine::Clock;
use melisma_host::live::Region;

#[derive(Clone, Copy, Default)]
pub struct Window {
    pub time: Region,
    /// Without it, the picture reaches half the rate.
    pub top_hz: Option<f64>,
}

impl Window {
    /// The end is infinite if none was chosen.
    pub(super) fn seconds(self) -> Range<f64> {
        self.time.start_seconds..self.time.end_seconds.unwrap_or(f64::INFINITY)
    }

    pub(super) fn top_hz(self, clock: Clock) -> f64 {
        self.top_hz.unwrap_or(f64::INFINITY).min(clock.hz() / 2.0)
    }
}
