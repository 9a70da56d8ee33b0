use melisma_engine::prelude::*;

use crate::dsp::midi_note::{hz_to_note, note_to_hz};
use crate::settling::settle_on_first_value;
use crate::signals::Pitch;

declare! {
    /// Snaps a pitch to the nearest note of a scale, and can go on from there by steps of the scale.
    Quantise as "quantise";
    /// The pitch. One from `find_notes` has no vibrato or scoop to make the result waver.
    IN = Input<Pitch>("in");
    /// The scale's first note. `auto` is C.
    KEY = Choice("key", &[
        "auto", "C", "C#", "Db", "D", "D#", "Eb", "E", "F", "F#", "Gb", "G", "G#", "Ab", "A", "A#", "Bb", "B",
    ]);
    /// The scale. `auto` is major if a key is named, and else chromatic.
    SCALE = Choice("scale", &[
        "auto", "chromatic", "major", "minor", "harmonic_minor", "melodic_minor", "dorian", "phrygian", "lydian", "mixolydian",
        "locrian", "major_pentatonic", "minor_pentatonic", "blues", "whole_tone",
    ]);
    /// Steps of the scale to go up, rounded: in a major scale 2 is a third, and -7 an octave down.
    STEPS = Knob("steps", Unit::Plain, 0.0, -24.0..=24.0);
    /// How far past the middle between two notes the pitch must go to leave the one that it is on.
    HYSTERESIS = Knob("hysteresis", Unit::Semitones, 0.2, 0.0..=1.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The note, or unvoiced where `in` is.
    OUT = Output<Pitch>("out");
}

/// Places among the words of `key` and `scale`.
const AUTO: usize = 0;
const MAJOR: usize = 2;
const CHROMATIC: &[i32] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
/// Semitones above C for each word of `key`.
const TONICS: [i32; 18] = [0, 0, 1, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 8, 9, 10, 10, 11];
/// Semitones above the tonic for each word of `scale`.
const SCALES: [&[i32]; 15] = [
    CHROMATIC,
    CHROMATIC,
    &[0, 2, 4, 5, 7, 9, 11],
    &[0, 2, 3, 5, 7, 8, 10],
    &[0, 2, 3, 5, 7, 8, 11],
    &[0, 2, 3, 5, 7, 9, 11],
    &[0, 2, 3, 5, 7, 9, 10],
    &[0, 1, 3, 5, 7, 8, 10],
    &[0, 2, 4, 6, 7, 9, 11],
    &[0, 2, 4, 5, 7, 9, 10],
    &[0, 1, 3, 5, 6, 8, 10],
    &[0, 2, 4, 7, 9],
    &[0, 3, 5, 7, 10],
    &[0, 3, 5, 6, 7, 10],
    &[0, 2, 4, 6, 8, 10],
];
/// A pitch that leaps this far has begun a new note, which owes nothing to the last.
const LEAP_SEMITONES: f32 = 0.7;

pub struct Quantise {
    tonic: i32,
    scale: &'static [i32],
    /// Steps of the scale above the lowest tonic, while the pitch is voiced.
    degree: Option<i32>,
    last_note: f32,
}

impl Node for Quantise {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        let key = setup.choice(KEY);
        let scale = match setup.choice(SCALE) {
            AUTO if key != AUTO => MAJOR,
            chosen => chosen,
        };
        Ok(Self { tonic: TONICS[key], scale: SCALES[scale], degree: None, last_note: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let steps = io.knob(STEPS);
        let hysteresis = io.knob(HYSTERESIS);
        let tuning = io.knob(TUNING);
        let mut output = io.write(OUT);
        for (frame, pitch) in io.read(IN).updates() {
            let a4_hz = tuning.at(frame);
            self.degree = pitch.hz().map(|hz| self.degree_for(hz_to_note(hz, a4_hz), hysteresis.at(frame)));
            let note = self.degree.map(|degree| self.note_of(degree + steps.at(frame).round() as i32));
            *output.emit(frame) = Pitch::from_hz(note.map_or(0.0, |note| note_to_hz(note, a4_hz)));
        }
    }
}

impl Quantise {
    fn note_of(&self, degree: i32) -> f32 {
        let count = self.scale.len() as i32;
        (self.tonic + 12 * degree.div_euclid(count) + self.scale[degree.rem_euclid(count) as usize]) as f32
    }

    fn degree_for(&mut self, note: f32, hysteresis: f32) -> i32 {
        let has_leapt = (note - self.last_note).abs() > LEAP_SEMITONES;
        self.last_note = note;
        let held = self.degree.filter(|_| !has_leapt);
        // A head start of twice the hysteresis moves the border by the hysteresis.
        let head_start = |degree: i32| if held == Some(degree) { 2.0 * hysteresis } else { 0.0 };
        let distance = |degree: i32| (self.note_of(degree) - note).abs() - head_start(degree);
        let count = self.scale.len() as i32;
        let tonic_below = count * ((note - self.tonic as f32) / 12.0).floor() as i32;
        let candidates = tonic_below - 1..=tonic_below + count + 1;
        candidates.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(tonic_below)
    }
}
