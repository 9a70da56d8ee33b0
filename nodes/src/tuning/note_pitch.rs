use melisma_engine::prelude::*;

use crate::signals::{Note, Pitch};

declare! {
    /// Turns written or played notes into a pitch, which is unvoiced in the rests.
    NotePitch as "note_pitch";
    /// The notes.
    IN = Input<Note>("in");
    /// Their pitch. For slides between them, use `phrasing`.
    OUT = Output<Pitch>("out");
}

pub struct NotePitch;

impl Node for NotePitch {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let mut output = io.write(OUT);
        for (frame, note) in io.read(IN).updates() {
            *output.emit(frame) = Pitch::from_hz(note.hz);
        }
    }
}
