use melisma_engine::prelude::*;

use crate::dsp::midi_note::{hz_to_note, note_to_hz};
use crate::dsp::scale::{KEY_NAMES, Scale, pitch_class};
use crate::settling::settle_on_first_value;
use crate::signals::{Key, Pitch};

declare! {
    /// Snaps a pitch to the nearest note of a scale, and can go on from there by steps of the scale.
    Quantise as "quantise";
    /// The pitch. The `centre` of `find_notes` has no vibrato or scoop to make the result waver.
    IN = Input<Pitch>("in");
    /// The scale's first note. `auto` takes it from `found`.
    KEY = Choice("key", &KEY_WORDS);
    /// The scale. `auto` is major if a key is named, and else chromatic.
    SCALE = Choice("scale", &SCALE_WORDS);
    /// A scale of your own, such as `"D E F# A B"`, in place of `key` and `scale`.
    NOTES = Text("notes", "");
    /// The output of `find_key`, for when `scale` is named and `key` is not.
    FOUND = Input<Key>("found").optional();
    /// Steps of the scale to go up, rounded: in a major scale 2 is a third, and -7 an octave down.
    STEPS = Knob("steps", Unit::Plain, 0.0, -24.0..=24.0);
    /// How far past the middle between two notes the pitch must go to leave the one that it is on.
    HYSTERESIS = Knob("hysteresis", Unit::Semitones, 0.2, 0.0..=1.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The note, or unvoiced where `in` is.
    OUT = Output<Pitch>("out");
}

#[rustfmt::skip]
const KEY_WORDS: [&str; 18] = [
    "auto", "C", "C#", "Db", "D", "D#", "Eb", "E", "F", "F#", "Gb", "G", "G#", "Ab", "A", "A#", "Bb", "B",
];
#[rustfmt::skip]
const SCALE_WORDS: [&str; 15] = [
    "auto", "chromatic", "major", "minor", "harmonic_minor", "melodic_minor", "dorian", "phrygian", "lydian",
    "mixolydian", "locrian", "major_pentatonic", "minor_pentatonic", "blues", "whole_tone",
];
/// Places among those words.
const AUTO: usize = 0;
const MAJOR: usize = 2;
/// One for each word of `scale`.
const SCALES: [Scale; 15] = [
    Scale::CHROMATIC,
    Scale::CHROMATIC,
    Scale::MAJOR,
    Scale::MINOR,
    Scale::of(&[0, 2, 3, 5, 7, 8, 11]),
    Scale::of(&[0, 2, 3, 5, 7, 9, 11]),
    Scale::of(&[0, 2, 3, 5, 7, 9, 10]),
    Scale::of(&[0, 1, 3, 5, 7, 8, 10]),
    Scale::of(&[0, 2, 4, 6, 7, 9, 11]),
    Scale::of(&[0, 2, 4, 5, 7, 9, 10]),
    Scale::of(&[0, 1, 3, 5, 6, 8, 10]),
    Scale::of(&[0, 2, 4, 7, 9]),
    Scale::of(&[0, 3, 5, 7, 10]),
    Scale::of(&[0, 3, 5, 6, 7, 10]),
    Scale::of(&[0, 2, 4, 6, 8, 10]),
];
/// A pitch that leaps this far has begun a new note, which owes nothing to the last.
const LEAP_SEMITONES: f32 = 0.7;
/// A note this far from the scale is foreign to it. So much foreign singing suggests another key.
const FOREIGN_SEMITONES: f32 = 0.7;
const DOUBTFUL_SHARE: f64 = 0.3;
const DOUBTFUL_AFTER_SECONDS: f64 = 5.0;
/// A singer whose reference pitch is further off than this is told of it.
const NOTABLE_CENTS: f32 = 15.0;

pub struct Quantise {
    /// Semitones above C.
    tonic: i32,
    scale: Scale,
    scale_name: &'static str,
    takes_found_key: bool,
    /// Once a key has been found: the singer's A4, and the one that was asked for.
    tunings_hz: Option<(f32, f32)>,
    /// The note of the scale, in semitones above the lowest tonic, while the pitch is voiced.
    held: Option<i32>,
    last_note: f32,
    update_seconds: f64,
    sung_seconds: f64,
    foreign_seconds: f64,
}

impl Node for Quantise {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        setup.start_without(FOUND);
        let named_tonic = pitch_class(KEY_WORDS[setup.choice(KEY)]);
        let word = match setup.choice(SCALE) {
            AUTO if named_tonic.is_some() => MAJOR,
            chosen => chosen,
        };
        let listed = listed_scale(setup.text(NOTES))?;
        let needs_key = listed.is_none() && named_tonic.is_none() && SCALES[word] != Scale::CHROMATIC;
        Ok(Self {
            tonic: named_tonic.filter(|_| listed.is_none()).unwrap_or(0),
            scale: listed.unwrap_or(SCALES[word]),
            scale_name: SCALE_WORDS[word],
            takes_found_key: needs_key,
            tunings_hz: None,
            held: None,
            last_note: 0.0,
            update_seconds: setup.hop_of(IN) as f64 * setup.clock().frame_seconds(),
            sung_seconds: 0.0,
            foreign_seconds: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let found = io.read_optional(FOUND).filter(|_| self.takes_found_key);
        let steps = io.knob(STEPS);
        let hysteresis = io.knob(HYSTERESIS);
        let tuning = io.knob(TUNING);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let a4_hz = tuning.at(frame);
            if let Some(found) = &found
                && (found.fresh(frame).is_some() || self.tunings_hz.is_none())
            {
                self.take_key(found.at(frame), a4_hz);
            }
            let Some(pitch) = input.fresh(frame) else { continue };
            self.held = pitch.hz().map(|hz| self.nearest(hz_to_note(hz, a4_hz), hysteresis.at(frame)));
            let note = self.held.map(|held| self.tonic + self.scale.stepped(held, steps.at(frame).round() as i32));
            *output.emit(frame) = Pitch::from_hz(note.map_or(0.0, |note| note_to_hz(note as f32, a4_hz)));
        }
    }

    fn remark(&self) -> Option<Remark> {
        if let Some((sung_hz, asked_hz)) = self.tunings_hz {
            let key = KEY_NAMES[self.tonic as usize];
            let mut text = format!("no key was named, and {key} {} suits the take best", self.scale_name);
            if 1200.0 * (sung_hz / asked_hz).log2().abs() > NOTABLE_CENTS {
                text += &format!("; it is sung at A4 = {sung_hz:.0} Hz, and `tuning` is {asked_hz:.0} Hz");
            }
            return Some(Remark::Warning(text));
        }
        if self.takes_found_key && self.sung_seconds > 0.0 {
            return Some(Remark::Warning(
                "no key is named, so the scale starts on C; set `key`, or wire `found`".to_owned(),
            ));
        }
        let share = self.foreign_seconds / self.sung_seconds;
        (self.sung_seconds > DOUBTFUL_AFTER_SECONDS && share > DOUBTFUL_SHARE).then(|| {
            let percent = 100.0 * share;
            Remark::Warning(format!(
                "{percent:.0} % of the singing is not in the scale; the recipe `key` finds its key"
            ))
        })
    }
}

impl Quantise {
    fn take_key(&mut self, key: &Key, a4_hz: f32) {
        if key.is_empty() {
            return;
        }
        let tonic = key.tonic_for(self.scale, a4_hz);
        self.held = self.held.map(|held| held + self.tonic - tonic);
        self.tonic = tonic;
        self.tunings_hz = Some((key.tuning_hz(a4_hz), a4_hz));
    }

    fn nearest(&mut self, note: f32, hysteresis: f32) -> i32 {
        let has_leapt = (note - self.last_note).abs() > LEAP_SEMITONES;
        self.last_note = note;
        let above_tonic = note - self.tonic as f32;
        let below = self.scale.stepped(above_tonic.floor() as i32 + 1, -1);
        let above = self.scale.stepped(below, 1);
        let distance = |candidate: i32| (candidate as f32 - above_tonic).abs();
        let nearest = if distance(below) <= distance(above) { below } else { above };

        self.sung_seconds += self.update_seconds;
        if distance(nearest) > FOREIGN_SEMITONES {
            self.foreign_seconds += self.update_seconds;
        }
        // A head start of twice the hysteresis moves the border by the hysteresis.
        let is_kept = |&held: &i32| self.scale.has(held) && distance(held) - 2.0 * hysteresis <= distance(nearest);
        self.held.filter(|_| !has_leapt).filter(is_kept).unwrap_or(nearest)
    }
}

/// The scale of a list of names, counted from C. Nothing if the list is empty.
fn listed_scale(text: &str) -> Result<Option<Scale>, Refusal> {
    let mut notes = Vec::new();
    for name in text.split([' ', ',', ';']).filter(|name| !name.is_empty()) {
        let refusal = || Refusal::new(NOTES.name(), format!("`{name}` is not the name of a note, such as C, F# or Bb"));
        notes.push(pitch_class(name.trim_end_matches(|letter: char| letter.is_ascii_digit())).ok_or_else(refusal)?);
    }
    Ok((!notes.is_empty()).then(|| Scale::of(&notes)))
}
