//! Notes and chords from the events that a host sends while a graph runs.

use melisma_engine::{Binding, Event, Signal};
use melisma_formats::midi::{Keyboard, Message};
use melisma_nodes::signals::Chord;

/// The binding for an input of this port type, if events can feed it.
pub(crate) fn binding_for(signal: &str) -> Option<Binding> {
    match signal {
        "notes" => Some(keyboard_binding(Keyboard::note)),
        "chords" => Some(keyboard_binding(|keyboard| Chord::of(keyboard.held()))),
        _ => None,
    }
}

fn keyboard_binding<T: Signal>(value_of: fn(&Keyboard) -> T) -> Binding {
    Binding::events(move || {
        let mut keyboard = Keyboard::default();
        move |seconds: f64, events: &[Event], value: &mut T| {
            keyboard.set_time(seconds);
            for (channel, message) in events.iter().filter_map(message_of) {
                keyboard.apply(channel, message);
            }
            *value = value_of(&keyboard);
        }
    })
}

fn message_of(event: &Event) -> Option<(u8, Message)> {
    Some(match *event {
        Event::NoteOn { channel, key, velocity } => (channel, Message::NoteOn { key, velocity }),
        Event::NoteOff { channel, key } => (channel, Message::NoteOff { key }),
        Event::Controller { channel, number, value } => (channel, Message::Controller { number, value }),
        Event::PitchBend { channel, value } => (channel, Message::PitchBend { value }),
        _ => return None,
    })
}

/// The event in the bytes that a port carries, if it bears on singing.
pub fn event_in(bytes: &[u8]) -> Option<Event> {
    let (channel, message) = Message::parse(bytes)?;
    Some(match message {
        Message::NoteOn { key, velocity } => Event::NoteOn { channel, key, velocity },
        Message::NoteOff { key } => Event::NoteOff { channel, key },
        Message::Controller { number, value } => Event::Controller { channel, number, value },
        Message::PitchBend { value } => Event::PitchBend { channel, value },
    })
}
