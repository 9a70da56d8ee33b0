//! From a port's thread to the audio thread and to the thread that edits, without waiting.

use melisma_engine::Event;
use melisma_host::stored::live_notes::event_in;
use rtrb::{Consumer, Producer, RingBuffer};

/// More than a cable carries in a second.
const MOST_WAITING: usize = 4096;

/// Whether a port is among those that the user has asked for.
pub(super) fn is_wanted(port_name: &str, wanted: &str) -> bool {
    wanted == "all" || port_name.to_lowercase().contains(&wanted.to_lowercase())
}

pub(super) struct Inbox {
    to_audio: Producer<Event>,
    to_params: Producer<Event>,
}

pub(super) struct Queues {
    pub inbox: Inbox,
    pub for_audio: Consumer<Event>,
    pub for_params: Consumer<Event>,
}

impl Queues {
    pub fn new() -> Self {
        let (to_audio, for_audio) = RingBuffer::new(MOST_WAITING);
        let (to_params, for_params) = RingBuffer::new(MOST_WAITING);
        Self { inbox: Inbox { to_audio, to_params }, for_audio, for_params }
    }
}

impl Inbox {
    /// Takes one message, with its status byte. It does not allocate.
    pub fn receive(&mut self, bytes: &[u8]) {
        let Some(event) = event_in(bytes) else { return };
        // A queue is full only if its reader has stopped.
        _ = self.to_audio.push(event);
        if matches!(event, Event::Controller { .. }) {
            _ = self.to_params.push(event);
        }
    }
}
