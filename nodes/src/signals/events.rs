use melisma_engine::{Clock, Signal, Writer};

use super::fixed_capacity::{push_within, refill};
use super::pitch::most_periods;
use super::table::headings;

/// Instants within one frame, such as glottal closures. A frame has events only if its value is
/// fresh.
#[derive(Debug)]
#[non_exhaustive]
pub struct Events {
    /// For each event in order, the seconds from it to the end of the frame. An event may lie
    /// a little outside the frame that brings it.
    pub seconds_ago: Vec<f32>,
}

impl Events {
    /// Adds an event to a frame of an output.
    pub(crate) fn add(output: &mut Writer<Self>, frame: usize, seconds_ago: f32) {
        if output.emitted(frame).is_none() {
            output.emit(frame).seconds_ago.clear();
        }
        if let Some(events) = output.emitted(frame) {
            push_within(&mut events.seconds_ago, seconds_ago);
        }
    }
}

impl Signal for Events {
    const NAME: &'static str = "events";

    fn new(clock: Clock) -> Self {
        Self { seconds_ago: Vec::with_capacity(most_periods(clock)) }
    }

    fn heap_bytes(clock: Clock) -> usize {
        most_periods(clock) * size_of::<f32>()
    }

    fn copy_from(&mut self, other: &Self) {
        refill(&mut self.seconds_ago, &other.seconds_ago);
    }

    fn columns(&self) -> Vec<String> {
        headings(["time"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for ago in &self.seconds_ago {
            let seconds = time - f64::from(*ago);
            // A sound that starts at once can seem to have an event just before the recording.
            if seconds >= 0.0 {
                row(&[seconds]);
            }
        }
    }
}
