//! An axis of notes, in equal temperament.

const A4_HZ: f32 = 440.0;
const A4_NOTE: f32 = 69.0;
const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// The MIDI number of a pitch, with its fraction.
pub fn note_of(hz: f32) -> f32 {
    A4_NOTE + 12.0 * (hz / A4_HZ).log2()
}

/// Such as `A3 (220)`. A tick between two notes has no label.
pub fn note_label(note: f32) -> String {
    if (note - note.round()).abs() > 0.01 {
        return String::new();
    }
    let number = note.round() as i32;
    let hz = A4_HZ * ((note.round() - A4_NOTE) / 12.0).exp2();
    format!("{}{} ({hz:.0})", NAMES[number.rem_euclid(12) as usize], number.div_euclid(12) - 1)
}
