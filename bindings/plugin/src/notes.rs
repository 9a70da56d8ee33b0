//! The host's notes and controllers as the engine's events.

use clack_plugin::events::Match;
use clack_plugin::events::spaces::CoreEventSpace;
use clack_plugin::prelude::*;
use melisma_engine::Event;
use melisma_host::stored::live_notes::event_in;

const MIDI_CHANNELS: u16 = 16;
const HIGHEST_VALUE: u16 = 127;
const ALL_NOTES_OFF: u8 = 123;

pub fn send_as_events(event: &UnknownEvent, send: &mut impl FnMut(Event)) {
    match event.as_core_event() {
        Some(CoreEventSpace::Midi(midi)) => {
            if let Some(event) = event_in(&midi.data()) {
                send(event);
            }
        }
        Some(CoreEventSpace::NoteOn(note)) => {
            let velocity = (note.velocity() * f64::from(HIGHEST_VALUE)).round().clamp(1.0, HIGHEST_VALUE.into()) as u8;
            if let Match::Specific(key @ ..=HIGHEST_VALUE) = note.key() {
                let channel = note.channel().into_specific().unwrap_or(0) % MIDI_CHANNELS;
                send(Event::NoteOn { channel: channel as u8, key: key as u8, velocity });
            }
        }
        Some(CoreEventSpace::NoteOff(note)) => release(note.pckn(), send),
        Some(CoreEventSpace::NoteChoke(note)) => release(note.pckn(), send),
        _ => {}
    }
}

/// CLAP may leave the channel or the key open, to mean all.
fn release(notes: Pckn, send: &mut impl FnMut(Event)) {
    for channel in (0..MIDI_CHANNELS).filter(|&channel| notes.channel.matches(channel)) {
        let channel = channel as u8;
        send(match notes.key {
            Match::Specific(key) => Event::NoteOff { channel, key: key.min(HIGHEST_VALUE) as u8 },
            Match::All => Event::Controller { channel, number: ALL_NOTES_OFF, value: 0 },
        });
    }
}
