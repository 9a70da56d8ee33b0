//! Where the playhead has been, so that it can be shown at the place that is heard.

use std::collections::VecDeque;

/// With more jumps than this within one latency, the oldest are forgotten.
const MOST_STRETCHES: usize = 64;

/// A time in which the playhead did not jump.
#[derive(Clone, Copy)]
struct Stretch {
    /// Samples that had been run before it.
    start: u64,
    position: u64,
    is_paused: bool,
}

impl Stretch {
    fn position_at(self, samples_run: u64) -> u64 {
        if self.is_paused { self.position } else { self.position + samples_run.saturating_sub(self.start) }
    }
}

/// Once made, it never allocates.
pub(super) struct Trail {
    stretches: VecDeque<Stretch>,
    samples_run: u64,
}

impl Trail {
    pub fn new() -> Self {
        Self { stretches: VecDeque::with_capacity(MOST_STRETCHES), samples_run: 0 }
    }

    /// Takes note that so many samples are run from this position in the take.
    pub fn note(&mut self, position: u64, is_paused: bool, samples: usize) {
        let goes_on = |last: &Stretch| last.is_paused == is_paused && last.position_at(self.samples_run) == position;
        if !self.stretches.back().is_some_and(goes_on) {
            if self.stretches.len() == MOST_STRETCHES {
                self.stretches.pop_front();
            }
            self.stretches.push_back(Stretch { start: self.samples_run, position, is_paused });
        }
        self.samples_run += samples as u64;
    }

    /// The position so many samples ago, if anything has been run.
    pub fn position_before(&self, samples: usize) -> Option<u64> {
        let then = self.samples_run.saturating_sub(samples as u64);
        let stretch = self.stretches.iter().rfind(|stretch| stretch.start <= then).or(self.stretches.front())?;
        Some(stretch.position_at(then))
    }

    /// Forgets all, since what is still on its way will not be heard.
    pub fn clear(&mut self) {
        self.stretches.clear();
    }
}
