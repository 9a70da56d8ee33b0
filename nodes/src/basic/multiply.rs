use melisma_engine::prelude::*;

declare! {
    /// Multiplies two sounds, sample by sample. To multiply by a control, use `gain`.
    Multiply as "multiply";
    /// One sound.
    IN = Input<Audio>("in");
    /// The other.
    BY = Input<Audio>("by");
    /// Their product.
    OUT = Output<Audio>("out");
}

pub struct Multiply;

impl Node for Multiply {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let by = io.audio(BY);
        let mut output = io.audio_out(OUT);
        for ((out, x), by) in output.iter_mut().zip(input.iter()).zip(by.iter()) {
            *out = x * by;
        }
    }
}
