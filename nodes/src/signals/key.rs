//! The time that a singer has spent on each pitch, and the keys that this suggests.

use std::f32::consts::TAU;

use melisma_engine::{Clock, Signal};

use super::table::headings;
use crate::dsp::midi_note::hz_to_note;
use crate::dsp::scale::{KEY_NAMES, OCTAVE, Scale};

const BINS_A_SEMITONE: usize = 20;
const BINS: usize = OCTAVE as usize * BINS_A_SEMITONE;
const STANDARD_A4_HZ: f32 = 440.0;
const MODES: [(&str, Scale); 2] = [("major", Scale::MAJOR), ("minor", Scale::MINOR)];
/// How much of a melody each kind of note usually takes up, against a plain note of the scale.
const TONIC_WEIGHT: f32 = 1.7;
const FIFTH_WEIGHT: f32 = 1.5;
const THIRD_WEIGHT: f32 = 1.3;
const LEADING_NOTE_WEIGHT: f32 = 0.2;
const FOREIGN_WEIGHT: f32 = 0.06;
/// A melody mostly ends on its tonic. This is what that adds to the logarithm of a key's likelihood.
const ENDING_BONUS: f32 = 0.04;

/// The time that has been sung at each place in the octave.
#[derive(Clone, Debug)]
pub struct Key {
    /// From C up, at A4 = 440 Hz.
    seconds: [f32; BINS],
    last_hz: f32,
    /// Only the value at the end of the take has rows.
    is_final: bool,
}

/// One key, and how well it suits the take.
struct Candidate {
    tonic: i32,
    mode: &'static str,
    likelihood: f32,
    share_in_scale: f32,
}

impl Key {
    pub(crate) fn add(&mut self, hz: f32, seconds: f32) {
        let bin = (hz_to_note(hz, STANDARD_A4_HZ) * BINS_A_SEMITONE as f32).round() as usize;
        self.seconds[bin % BINS] += seconds;
        self.last_hz = hz;
    }

    pub(crate) fn set_final(&mut self) {
        self.is_final = true;
    }

    /// Whether nothing has been sung.
    pub fn is_empty(&self) -> bool {
        self.last_hz == 0.0
    }

    /// The frequency of A4 that the notes agree with best. It lies within a quarter tone of `near_hz`.
    pub fn tuning_hz(&self, near_hz: f32) -> f32 {
        let mut cosine = 0.0;
        let mut sine = 0.0;
        for (note, seconds) in self.notes(near_hz) {
            cosine += seconds * (TAU * note).cos();
            sine += seconds * (TAU * note).sin();
        }
        near_hz * (sine.atan2(cosine) / TAU / OCTAVE as f32).exp2()
    }

    /// The tonic, in semitones above C, from which this scale suits the take best.
    pub(crate) fn tonic_for(&self, scale: Scale, near_a4_hz: f32) -> i32 {
        let a4_hz = self.tuning_hz(near_a4_hz);
        let shares = self.shares(a4_hz);
        let likelihoods = (0..OCTAVE).map(|tonic| (tonic, self.likelihood(&shares, tonic, scale, a4_hz)));
        likelihoods.rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(tonic, _)| tonic)
    }

    /// Each bin's semitones above C at this tuning, and its time.
    fn notes(&self, a4_hz: f32) -> impl Iterator<Item = (f32, f32)> {
        let offset = hz_to_note(STANDARD_A4_HZ, a4_hz) - hz_to_note(STANDARD_A4_HZ, STANDARD_A4_HZ);
        let note_of = move |bin: usize| bin as f32 / BINS_A_SEMITONE as f32 + offset;
        self.seconds.iter().enumerate().map(move |(bin, &seconds)| (note_of(bin), seconds))
    }

    /// The share of the time that is nearest to each note, from C up.
    fn shares(&self, a4_hz: f32) -> [f32; 12] {
        let whole_seconds = self.seconds.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        let mut shares = [0.0; 12];
        for (note, seconds) in self.notes(a4_hz) {
            shares[(note.round() as i32).rem_euclid(OCTAVE) as usize] += seconds / whole_seconds;
        }
        shares
    }

    fn likelihood(&self, shares: &[f32; 12], tonic: i32, scale: Scale, a4_hz: f32) -> f32 {
        let mean: f32 = (0..).zip(shares).map(|(note, share)| share * weight_in(scale, note - tonic).ln()).sum();
        let last_note = hz_to_note(self.last_hz, a4_hz).round() as i32;
        if last_note.rem_euclid(OCTAVE) == tonic { mean + ENDING_BONUS } else { mean }
    }

    /// Every major and minor key, the likeliest first.
    fn candidates(&self) -> Vec<Candidate> {
        let a4_hz = self.tuning_hz(STANDARD_A4_HZ);
        let shares = self.shares(a4_hz);
        let mut candidates = Vec::new();
        for (mode, scale) in MODES {
            for tonic in 0..OCTAVE {
                let in_scale = (0..).zip(shares).filter(|(note, _)| scale.has(note - tonic));
                let share_in_scale = in_scale.map(|(_, share)| share).sum();
                let likelihood = self.likelihood(&shares, tonic, scale, a4_hz);
                candidates.push(Candidate { tonic, mode, likelihood, share_in_scale });
            }
        }
        candidates.sort_by(|a, b| b.likelihood.total_cmp(&a.likelihood));
        candidates
    }
}

fn weight_in(scale: Scale, semitones: i32) -> f32 {
    match (semitones.rem_euclid(OCTAVE), scale.has(semitones)) {
        (0, true) => TONIC_WEIGHT,
        (7, true) => FIFTH_WEIGHT,
        (3 | 4, true) => THIRD_WEIGHT,
        (_, true) => 1.0,
        (11, false) => LEADING_NOTE_WEIGHT,
        (_, false) => FOREIGN_WEIGHT,
    }
}

impl Signal for Key {
    const NAME: &'static str = "key";

    fn new(_: Clock) -> Self {
        Self { seconds: [0.0; BINS], last_hz: 0.0, is_final: false }
    }

    fn copy_from(&mut self, other: &Self) {
        self.clone_from(other);
    }

    fn columns(&self) -> Vec<String> {
        headings(["key", "scale", "tuning", "in_scale", "score"])
    }

    fn rows(&self, _: f64, row: &mut dyn FnMut(&[f64])) {
        if !self.is_final || self.is_empty() {
            return;
        }
        let tuning_hz = self.tuning_hz(STANDARD_A4_HZ);
        for candidate in self.candidates() {
            row(&[f32::NAN, f32::NAN, tuning_hz, candidate.share_in_scale, candidate.likelihood].map(f64::from));
        }
    }

    fn text_in_row(&self, row: usize, column: usize) -> Option<&str> {
        let candidates = self.candidates();
        let candidate = candidates.get(row)?;
        [KEY_NAMES[candidate.tonic as usize], candidate.mode].get(column).copied()
    }
}
