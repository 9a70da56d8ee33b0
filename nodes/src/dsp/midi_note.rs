//! Between frequencies and MIDI's note numbers, in which 69 is A4 and a step is a semitone.

const A4: f32 = 69.0;

pub(crate) fn hz_to_note(hz: f32, a4_hz: f32) -> f32 {
    A4 + 12.0 * (hz / a4_hz).log2()
}

pub(crate) fn note_to_hz(note: f32, a4_hz: f32) -> f32 {
    a4_hz * ((note - A4) / 12.0).exp2()
}
