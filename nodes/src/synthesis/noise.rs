use melisma_engine::prelude::*;

declare! {
    /// White noise, spread evenly from -1 to 1. The seed and the node's name decide its sequence.
    Noise as "noise";
    /// The noise.
    OUT = Output<Audio>("out");
}

pub struct Noise {
    rng: Rng,
}

impl Node for Noise {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { rng: setup.rng() })
    }

    fn process(&mut self, io: Io) {
        io.audio_out(OUT).fill_with(|| self.rng.signed());
    }
}
