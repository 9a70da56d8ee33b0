use melisma_engine::prelude::*;

use super::range::ANY;
use crate::dsp::ramp::Ramp;

declare! {
    /// Turns a control into audio, by straight lines from frame to frame.
    ToAudio as "to_audio";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY);
    /// The same, with a value for every sample.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct ToAudio {
    ramp: Ramp,
}

impl Node for ToAudio {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        for (frame, output) in io.audio_out(OUT).chunks_mut(io.clock().frame()).enumerate() {
            let line = self.ramp.towards(input.at(frame), output.len());
            for (n, out) in output.iter_mut().enumerate() {
                *out = line.at(n);
            }
        }
    }
}
