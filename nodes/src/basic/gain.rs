use melisma_engine::prelude::*;

use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::scale;

declare! {
    /// Makes a sound louder or softer.
    Gain as "gain", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// The factor; a negative one also turns the sound upside down.
    GAIN = Knob("gain", Unit::Ratio, 1.0, -1e6..=1e6);
    /// The sound times the factor.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct Gain {
    ramp: Ramp,
}

impl Node for Gain {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let samples = &mut *io.in_place(IN, OUT);
        if let Some(gain) = io.steady(GAIN)
            && self.ramp.rests_at(gain)
        {
            scale(gain, samples);
            return;
        }
        let gain = io.knob(GAIN);
        for (frame, samples) in samples.chunks_mut(io.clock().frame()).enumerate() {
            let line = self.ramp.towards(gain.at(frame), samples.len());
            scale_along(line, samples);
        }
    }
}
