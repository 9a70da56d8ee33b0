//! Notes, scales and intervals.

mod find_notes;
mod interval;
mod note_intervals;
mod note_pitch;
mod quantise;
mod to_hz;
mod to_semitones;

use crate::family::family;

family![
    find_notes::FindNotes,
    quantise::Quantise,
    interval::Interval,
    note_pitch::NotePitch,
    to_semitones::ToSemitones,
    to_hz::ToHz,
];
