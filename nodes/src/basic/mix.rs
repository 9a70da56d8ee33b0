use melisma_engine::prelude::*;

use crate::dsp::simd::add;

declare! {
    /// Adds sounds together, with no scaling.
    Mix as "mix";
    /// The sounds. The name of a node with `copies` stands for all of them.
    IN = Inputs<Audio>("in");
    /// Their sum.
    OUT = Output<Audio>("out");
}

pub struct Mix;

impl Node for Mix {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let mut sum = io.audio_out(OUT);
        sum.fill(0.0);
        for input in io.audio_list(IN) {
            add(&input, &mut sum);
        }
    }
}
