use melisma_engine::prelude::*;

use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::scale;

declare! {
    /// Makes a sound louder or softer.
    Gain as "gain";
    /// The sound.
    IN = Input<Audio>("in");
    /// The factor; a negative one also turns the sound upside down.
    GAIN = Knob("gain", Unit::Ratio, 1.0, -1e6..=1e6);
    /// The sound times the factor.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct Gain(Ramp);

impl Node for Gain {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        if let Some(gain) = io.steady(GAIN).filter(|&gain| self.0.rests_at(gain)) {
            return scale(gain, &io.audio(IN), &mut io.audio_out(OUT));
        }
        let gain = io.knob(GAIN);
        io.each_frame(IN, OUT, |frame, input, output| {
            scale_along(self.0.towards(gain.at(frame), input.len()), input, output);
        });
    }
}
