use melisma_engine::prelude::*;

declare! {
    /// Takes one sound from another. A voice minus its resynthesis is the residual.
    Subtract as "subtract";
    /// The sound.
    IN = Input<Audio>("in");
    /// What to take away.
    MINUS = Input<Audio>("minus");
    /// What is left.
    OUT = Output<Audio>("out");
}

pub struct Subtract;

impl Node for Subtract {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let minus = io.audio(MINUS);
        let mut output = io.audio_out(OUT);
        for ((out, x), minus) in output.iter_mut().zip(input.iter()).zip(minus.iter()) {
            *out = x - minus;
        }
    }
}
