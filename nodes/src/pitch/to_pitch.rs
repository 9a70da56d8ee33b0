use melisma_engine::prelude::*;

use crate::signals::Pitch;

declare! {
    /// Turns a frequency into a pitch, for nodes that follow one.
    ToPitch as "to_pitch";
    /// The frequency, held between 40 and 2000 Hz; 0 is unvoiced.
    IN = Knob("in", Unit::Hz, 0.0, 0.0..=96000.0);
    /// The pitch.
    OUT = Output<Pitch>("out");
}

pub struct ToPitch;

impl Node for ToPitch {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            *output.emit(frame) = Pitch::from_hz(input.at(frame));
        }
    }
}
