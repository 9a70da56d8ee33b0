//! Notes, scales and intervals.

mod find_key;
mod find_notes;
mod interval;
mod intonation;
mod match_octave;
mod note_intervals;
mod note_pitch;
mod note_tracker;
mod onsets;
mod quantise;
mod to_hz;
mod to_semitones;

use crate::family::family;

family![
    find_notes::FindNotes,
    onsets::Onsets,
    find_key::FindKey,
    quantise::Quantise,
    interval::Interval,
    match_octave::MatchOctave,
    intonation::Intonation,
    note_pitch::NotePitch,
    to_semitones::ToSemitones,
    to_hz::ToHz,
];
