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
    /// For closures from an EGG, the contact quotient of the cycle that each one starts.
    contact_quotients: Vec<Option<f32>>,
}

impl Events {
    /// Adds an event to a frame of an output.
    pub(crate) fn add(output: &mut Writer<Self>, frame: usize, seconds_ago: f32) {
        if output.emitted(frame).is_none() {
            let events = output.emit(frame);
            events.seconds_ago.clear();
            events.contact_quotients.clear();
        }
        if let Some(events) = output.emitted(frame) {
            push_within(&mut events.seconds_ago, seconds_ago);
        }
    }

    /// The same for a closure from an EGG.
    pub(crate) fn add_contact(output: &mut Writer<Self>, frame: usize, seconds_ago: f32, quotient: Option<f32>) {
        Self::add(output, frame, seconds_ago);
        if let Some(events) = output.emitted(frame) {
            push_within(&mut events.contact_quotients, quotient);
        }
    }
}

impl Signal for Events {
    const NAME: &'static str = "events";

    fn new(clock: Clock) -> Self {
        let most = most_periods(clock);
        Self { seconds_ago: Vec::with_capacity(most), contact_quotients: Vec::with_capacity(most) }
    }

    fn heap_bytes(clock: Clock) -> usize {
        most_periods(clock) * (size_of::<f32>() + size_of::<Option<f32>>())
    }

    fn copy_from(&mut self, other: &Self) {
        refill(&mut self.seconds_ago, &other.seconds_ago);
        refill(&mut self.contact_quotients, &other.contact_quotients);
    }

    fn columns(&self) -> Vec<String> {
        if self.contact_quotients.is_empty() { headings(["time"]) } else { headings(["time", "cq"]) }
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for (event, ago) in self.seconds_ago.iter().enumerate() {
            let seconds = time - f64::from(*ago);
            // A sound that starts at once can seem to have an event just before the recording.
            if seconds < 0.0 {
                continue;
            }
            match self.contact_quotients.get(event) {
                Some(quotient) => row(&[seconds, quotient.map_or(f64::NAN, f64::from)]),
                None => row(&[seconds]),
            }
        }
    }
}
