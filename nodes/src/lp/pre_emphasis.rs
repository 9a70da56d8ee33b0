use melisma_engine::prelude::*;

use crate::dsp::ramp::{Line, Ramp};
use crate::dsp::simd::*;

declare! {
    /// Constant pre-emphasis, `1 - coefficient z^-1`, which tilts the spectrum up by 6 dB an
    /// octave. A negative coefficient makes it a gentle low-pass.
    PreEmphasis as "pre_emphasis";
    /// The sound.
    IN = Input<Audio>("in");
    /// How much of the previous sample is taken away.
    COEFFICIENT = Knob("coefficient", Unit::Plain, 0.99, -1.0..=1.0);
    /// The filtered sound.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct PreEmphasis {
    coefficient: Ramp,
    previous: f32,
}

impl Node for PreEmphasis {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let coefficient = io.knob(COEFFICIENT);
        io.each_frame(IN, OUT, |frame, input, output| {
            let line = self.coefficient.towards(coefficient.at(frame), input.len());
            emphasise(line, self.previous, input, output);
            self.previous = input[input.len() - 1];
        });
    }
}

vectorised! {
    fn emphasise(simd, coefficient: Line, previous: f32, input: &[f32], output: &mut [f32]) {
        let mut earlier = f32x16::splat(simd, previous);
        for (n, (input, output)) in input.chunks(LANES).zip(output.chunks_mut(LANES)).enumerate() {
            let samples = load(simd, input);
            store(samples - coefficient.lanes(simd, n * LANES) * earlier.slide::<{ LANES - 1 }>(samples), output);
            earlier = samples;
        }
    }
}
