use melisma_engine::{Clock, Reader, Signal};

use crate::signals::GainCurve;

/// Follows a gain curve wire between its updates.
pub(super) struct CurveGlide {
    hop_frames: usize,
    frames_left: usize,
    pub now: GainCurve,
}

impl CurveGlide {
    pub fn new(hop_frames: usize, clock: Clock) -> Self {
        Self { hop_frames, frames_left: 1, now: GainCurve::new(clock) }
    }

    /// Moves to the end of a frame.
    pub fn advance(&mut self, wire: &Reader<GainCurve>, frame: usize) {
        self.frames_left = if wire.fresh(frame).is_some() { self.hop_frames } else { self.frames_left.max(1) };
        let share = 1.0 / self.frames_left as f32;
        for (now, to) in self.now.db.iter_mut().zip(wire.at(frame).db) {
            *now = *now * (1.0 - share) + to * share;
        }
        self.frames_left -= 1;
    }
}
