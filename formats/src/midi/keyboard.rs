//! From keys, pedals and wheels to the notes that sound. It never allocates, so it can run on the
//! audio thread.

use melisma_nodes::signals::Note;

use super::message::{ALL_SOUND_OFF, CHANNELS, Message};

/// Past this, a new note takes the place of the oldest.
const MOST_NOTES: usize = 128;
/// Keys that go down within this time of the first are one chord.
pub(super) const CHORD_SECONDS: f64 = 0.03;
const FULL: u8 = 127;
const PEDAL_DOWN: u8 = 64;
const WHEEL_TRAVEL: f32 = 8192.0;

const DATA_ENTRY: u8 = 6;
const VOLUME: u8 = 7;
const EXPRESSION: u8 = 11;
const DATA_ENTRY_FINE: u8 = 38;
const SUSTAIN: u8 = 64;
const UNREGISTERED_PARAMETER_FINE: u8 = 98;
const UNREGISTERED_PARAMETER: u8 = 99;
const REGISTERED_PARAMETER_FINE: u8 = 100;
const REGISTERED_PARAMETER: u8 = 101;
const RESET_CONTROLLERS: u8 = 121;

/// The state of all 16 channels.
///
/// One voice sings the key that was struck last, so that overlapped notes start on time. Of a chord
/// it sings the highest key. When that key ends, it goes back to any that still sounds.
#[derive(Clone)]
pub struct Keyboard {
    /// The first `sounding_count` are in use, oldest first.
    sounding: [Sounding; MOST_NOTES],
    sounding_count: usize,
    channels: [Channel; CHANNELS],
    seconds: f64,
    /// The latest chord, which may be of one key: its number, and when it began.
    chord: u64,
    chord_seconds: f64,
    notes_started: u32,
}

/// A key that is down, or that the pedal holds.
#[derive(Clone, Copy, Default)]
struct Sounding {
    channel: usize,
    key: u8,
    velocity: u8,
    is_down: bool,
    chord: u64,
    number: u32,
}

#[derive(Clone, Copy)]
struct Channel {
    volume: u8,
    expression: u8,
    is_pedal_down: bool,
    wheel: i16,
    bend_semitones: u8,
    bend_cents: u8,
    /// The registered parameter that data entry sets. The range of the bend is number 0, 0.
    parameter: u8,
    parameter_fine: u8,
}

impl Channel {
    /// The volume starts full, and not at General MIDI's 100, so that a velocity of 127 is a level of 1.
    const AT_REST: Self = Self {
        volume: FULL,
        expression: FULL,
        is_pedal_down: false,
        wheel: 0,
        bend_semitones: 2,
        bend_cents: 0,
        parameter: FULL,
        parameter_fine: FULL,
    };

    fn control(&mut self, number: u8, value: u8) {
        let sets_bend_range = self.parameter == 0 && self.parameter_fine == 0;
        match number {
            VOLUME => self.volume = value,
            EXPRESSION => self.expression = value,
            SUSTAIN => self.is_pedal_down = value >= PEDAL_DOWN,
            REGISTERED_PARAMETER => self.parameter = value,
            REGISTERED_PARAMETER_FINE => self.parameter_fine = value,
            UNREGISTERED_PARAMETER | UNREGISTERED_PARAMETER_FINE => {
                self.parameter = FULL;
                self.parameter_fine = FULL;
            }
            DATA_ENTRY if sets_bend_range => {
                self.bend_semitones = value;
                self.bend_cents = 0;
            }
            DATA_ENTRY_FINE if sets_bend_range => self.bend_cents = value,
            RESET_CONTROLLERS => {
                let Self { volume, bend_semitones, bend_cents, .. } = *self;
                *self = Self { volume, bend_semitones, bend_cents, ..Self::AT_REST };
            }
            _ => {}
        }
    }

    fn bend(&self) -> f32 {
        let range_semitones = f32::from(self.bend_semitones) + f32::from(self.bend_cents) / 100.0;
        range_semitones * f32::from(self.wheel) / WHEEL_TRAVEL
    }

    /// General MIDI's curve for both controllers is 40 log10(value / 127) dB.
    fn gain(&self) -> f32 {
        (share(self.volume) * share(self.expression)).powi(2)
    }
}

impl Default for Keyboard {
    fn default() -> Self {
        Self {
            sounding: [Sounding::default(); MOST_NOTES],
            sounding_count: 0,
            channels: [Channel::AT_REST; CHANNELS],
            seconds: 0.0,
            chord: 0,
            chord_seconds: 0.0,
            notes_started: 0,
        }
    }
}

impl Keyboard {
    /// The time of the messages that follow, on any clock. Without it, all keys count as one chord.
    pub fn set_time(&mut self, seconds: f64) {
        self.seconds = seconds;
    }

    /// Acts on a message. The channel is counted from 0.
    pub fn apply(&mut self, channel: u8, message: Message) {
        let is_struck = matches!(message, Message::NoteOn { velocity: 1.., .. });
        if is_struck && (self.seconds - self.chord_seconds).abs() > CHORD_SECONDS {
            self.chord += 1;
            self.chord_seconds = self.seconds;
        }
        self.apply_in_chord(channel, message, self.chord);
    }

    /// The same, but a new key joins the chord of the note that is sung, and so is not sung unless it is higher.
    pub(super) fn apply_as_accompaniment(&mut self, channel: u8, message: Message) {
        self.apply_in_chord(channel, message, self.sung().map_or(self.chord, |sung| sung.chord));
    }

    /// The note for one voice to sing, or a rest.
    pub fn note(&self) -> Note {
        self.sung().map(|sung| self.note_of(sung)).unwrap_or_default()
    }

    /// Every note that sounds, oldest first.
    pub fn held(&self) -> impl Iterator<Item = Note> {
        self.sounding[..self.sounding_count].iter().map(|sounding| self.note_of(sounding))
    }

    fn apply_in_chord(&mut self, channel: u8, message: Message, chord: u64) {
        let channel = usize::from(channel) % CHANNELS;
        match message {
            Message::NoteOn { key, velocity: 0 } | Message::NoteOff { key } => {
                self.lift(|note| note.channel == channel && note.key == key);
            }
            Message::NoteOn { key, velocity } => {
                // A key sounds only once, so one end is enough however often it was struck.
                self.remove(|note| note.channel == channel && note.key == key);
                if self.sounding_count == MOST_NOTES {
                    self.sounding.rotate_left(1);
                    self.sounding_count -= 1;
                }
                self.notes_started = self.notes_started.wrapping_add(1);
                let number = self.notes_started;
                self.sounding[self.sounding_count] = Sounding { channel, key, velocity, is_down: true, chord, number };
                self.sounding_count += 1;
            }
            Message::Controller { number: ALL_SOUND_OFF, .. } => self.remove(|note| note.channel == channel),
            _ if message.ends_all_notes() => self.lift(|note| note.channel == channel),
            Message::Controller { number, value } => self.channels[channel].control(number, value),
            Message::PitchBend { value } => self.channels[channel].wheel = value,
        }
        if !self.channels[channel].is_pedal_down {
            self.remove(|note| note.channel == channel && !note.is_down);
        }
    }

    fn lift(&mut self, is_lifted: impl Fn(&Sounding) -> bool) {
        for note in self.sounding[..self.sounding_count].iter_mut().filter(|note| is_lifted(note)) {
            note.is_down = false;
        }
    }

    fn remove(&mut self, is_removed: impl Fn(&Sounding) -> bool) {
        let mut kept = 0;
        for index in 0..self.sounding_count {
            if !is_removed(&self.sounding[index]) {
                self.sounding[kept] = self.sounding[index];
                kept += 1;
            }
        }
        self.sounding_count = kept;
    }

    fn sung(&self) -> Option<&Sounding> {
        self.sounding[..self.sounding_count].iter().max_by_key(|note| (note.chord, note.key))
    }

    fn note_of(&self, sounding: &Sounding) -> Note {
        const A4_KEY: f32 = 69.0;
        const A4_HZ: f32 = 440.0;
        let channel = &self.channels[sounding.channel];
        let semitones = f32::from(sounding.key) - A4_KEY + channel.bend();
        let level = share(sounding.velocity) * channel.gain();
        Note { number: sounding.number, hz: A4_HZ * (semitones / 12.0).exp2(), level }
    }
}

fn share(value: u8) -> f32 {
    f32::from(value.min(FULL)) / f32::from(FULL)
}
