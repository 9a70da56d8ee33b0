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
        for ((out, x), minus) in io.audio_out(OUT).iter_mut().zip(&*io.audio(IN)).zip(&*io.audio(MINUS)) {
            *out = x - minus;
        }
    }
}
