use melisma_engine::prelude::*;

use crate::signals::{Note, Pitch};

declare! {
    /// Turns written or played notes into a pitch, which is unvoiced in the rests.
    NotePitch as "note_pitch";
    /// The notes.
    IN = Input<Note>("in");
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// Their pitch. For slides between them, use `phrasing`.
    OUT = Output<Pitch>("out");
}

/// Notes are written at this tuning.
const WRITTEN_A4_HZ: f32 = 440.0;

pub struct NotePitch;

impl Node for NotePitch {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let tuning = io.knob(TUNING);
        let mut output = io.write(OUT);
        for (frame, note) in io.read(IN).updates() {
            *output.emit(frame) = Pitch::from_hz(note.hz * (tuning.at(frame) / WRITTEN_A4_HZ));
        }
    }
}
