//! The grid on which an analysis node gives its values.

use super::io::Io;

/// Tells an analysis node in which frames a value is due.
///
/// Hops fall on multiples of the hop in input time, so tables start at time 0 and a node added
/// by a reload shares the grid of a cold start.
#[derive(Clone, Debug)]
pub struct Hop {
    frames: usize,
    latency_frames: usize,
    frames_until_due: Option<usize>,
}

impl Hop {
    pub(crate) fn new(frames: usize, latency_frames: usize) -> Self {
        Self { frames, latency_frames, frames_until_due: None }
    }

    /// A hop for a node's own bookkeeping, which says nothing of its outputs or its latency.
    pub fn every(frames: usize) -> Self {
        Self::new(frames.max(1), 0)
    }

    /// Frames from one value to the next.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// For a hop from [`Setup::wait_out_hop`](super::Setup::wait_out_hop): whether this frame ends
    /// the input's hop. Call it once for each frame, saying whether the input is fresh there.
    #[inline]
    pub fn ends(&mut self, is_fresh: bool) -> bool {
        let wait = if is_fresh { Some(self.frames - 1) } else { self.frames_until_due };
        self.frames_until_due = wait.and_then(|wait| wait.checked_sub(1));
        wait == Some(0)
    }

    /// Whether a value is due now. Call it once for each frame, in order.
    #[inline]
    pub fn is_due(&mut self, io: Io, frame: usize) -> bool {
        let wait = match self.frames_until_due {
            Some(wait) => wait,
            None => (self.latency_frames as i64 - io.time(frame)).rem_euclid(self.frames as i64) as usize,
        };
        self.frames_until_due = Some(if wait == 0 { self.frames - 1 } else { wait - 1 });
        wait == 0
    }
}
