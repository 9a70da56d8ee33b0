//! Synthetic songs whose notes are known, and a measure of the notes in a result.

use std::f64::consts::{PI, TAU};

use crate::truth::{RATE, median, noise, pitch_curve, samples};

const GLIDE_SECONDS: f64 = 0.04;
const SCOOP_SECONDS: f64 = 0.08;

#[derive(Clone, Copy, Debug, Default)]
pub struct SungNote {
    /// A MIDI number.
    pub key: f64,
    pub seconds: f64,
    /// Each way, in semitones.
    pub vibrato: f64,
    /// How far below its pitch it starts.
    pub scoop: f64,
    /// Whether a voiced consonant weakens the sound just before it.
    pub has_consonant: bool,
}

pub fn plain(key: f64, seconds: f64) -> SungNote {
    SungNote { key, seconds, ..SungNote::default() }
}

pub fn hz_of(key: f64) -> f64 {
    440.0 * 2f64.powf((key - 69.0) / 12.0)
}

/// Notes that follow each other legato.
pub struct Line {
    pub notes: Vec<SungNote>,
    pub vibrato_hz: f64,
}

impl Line {
    pub fn of(notes: impl IntoIterator<Item = SungNote>) -> Self {
        Self { notes: notes.into_iter().collect(), vibrato_hz: 5.5 }
    }

    /// A melody in C major with runs, scoops, repeated notes and vibrato of every width. Each note is
    /// up to `most_error` semitones out of tune.
    pub fn random(seed: u64, most_error: f64) -> Self {
        const SCALE: [f64; 10] = [55.0, 57.0, 59.0, 60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 71.0];
        let mut numbers = noise(1000, seed).into_iter().map(|x| (f64::from(x).abs() * 1000.0).fract());
        let mut chance = || numbers.next().unwrap();
        let mut degree = 4_usize;
        let mut notes = Vec::new();
        for _ in 0..24 {
            let last_degree = degree;
            degree = (degree + (5.0 * chance()) as usize).saturating_sub(2).min(SCALE.len() - 1);
            let is_long = chance() < 0.4;
            let is_repeated = degree == last_degree;
            let seconds = if is_long { 0.8 + 0.6 * chance() } else { 0.17 + 0.2 * chance() };
            notes.push(SungNote {
                key: SCALE[degree] + most_error * (2.0 * chance() - 1.0),
                seconds,
                vibrato: if is_long { 1.4 * chance() } else { 0.0 },
                scoop: if is_repeated && seconds > 0.3 { 1.5 * chance() } else { 0.0 },
                has_consonant: is_repeated,
            });
        }
        Self { notes, vibrato_hz: 4.8 + 2.0 * chance() }
    }

    pub fn starts(&self) -> Vec<f64> {
        self.notes.iter().scan(0.0, |time, note| Some(std::mem::replace(time, *time + note.seconds))).collect()
    }

    pub fn sing(&self) -> Vec<f32> {
        let starts = self.starts();
        let mut turns = 0.0;
        samples(self.notes.iter().map(|note| note.seconds).sum(), RATE, |time| {
            let mut key = 0.0;
            let mut brightness = 1.0;
            for (note, &start) in self.notes.iter().zip(&starts) {
                let age = time - start;
                if age > -GLIDE_SECONDS {
                    let share = if start == 0.0 { 1.0 } else { rise(age / GLIDE_SECONDS + 0.5) };
                    let swing = note.vibrato * (TAU * self.vibrato_hz * age).sin() * rise((note.seconds - age) / 0.05);
                    key += share * (note.key + swing - note.scoop * (1.0 - rise(age / SCOOP_SECONDS)) - key);
                }
                if note.has_consonant && start > 0.0 && age.abs() < 0.1 {
                    brightness -= 0.8 * rise(age / 0.02 + 3.0) * (1.0 - rise(age / 0.04));
                }
            }
            turns += hz_of(key) / RATE;
            let overtones: f64 = (2..14).map(f64::from).map(|k| (TAU * k * turns).sin() / k).sum();
            0.15 * brightness.sqrt() * ((TAU * turns).sin() + brightness * overtones)
        })
    }

    /// How far each note of a sound lies from its wanted key, in cents. The sound may be stretched.
    pub fn errors(&self, sound: &[f32], factor: f64, wanted: impl Fn(f64) -> f64) -> Vec<f64> {
        let error = |(note, start): (&SungNote, f64)| {
            // A median over whole cycles of a vibrato is its centre.
            let cycles = (0.6 * note.seconds * factor * self.vibrato_hz).floor();
            let seconds = if note.vibrato > 0.0 { cycles / self.vibrato_hz } else { 0.45 * note.seconds * factor };
            let first = ((start + 0.35 * note.seconds) * factor * RATE) as usize;
            let wanted_hz = hz_of(wanted(note.key));
            let curve = pitch_curve(&sound[first..][..(seconds * RATE) as usize + 700], RATE, wanted_hz);
            1200.0 * (median(curve) / wanted_hz).log2().abs()
        };
        self.notes.iter().zip(self.starts()).map(error).collect()
    }
}

/// From 0 to 1 as `x` goes there, with level ends.
fn rise(x: f64) -> f64 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// A MIDI file in which each chord lasts a second.
pub fn midi(chords: &[&[u8]]) -> Vec<u8> {
    let mut track = Vec::new();
    for chord in chords {
        track.extend(chord.iter().flat_map(|&key| [0, 0x90, key, 127]));
        // An empty text, two beats later.
        track.extend(b"\x81\x40\xff\x01\0");
        track.extend(chord.iter().flat_map(|&key| [0, 0x80, key, 0]));
    }
    track.extend(b"\0\xff\x2f\0");
    [&b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk"[..], &(track.len() as u32).to_be_bytes(), &track].concat()
}
