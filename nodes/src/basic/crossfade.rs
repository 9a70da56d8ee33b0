use melisma_engine::prelude::*;

use crate::dsp::ramp::{Line, Ramp};
use crate::dsp::simd::*;

declare! {
    /// Fades from one sound to another. The two gains add up to 1, which suits a sound and a
    /// processed copy of it.
    Crossfade as "crossfade";
    /// What is heard at 0.
    IN = Input<Audio>("in");
    /// What is heard at 1.
    TO = Input<Audio>("to");
    /// How far the fade has gone.
    AMOUNT = Knob("amount", Unit::Plain, 0.5, 0.0..=1.0);
    /// The mixture.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct Crossfade {
    amount: Ramp,
}

impl Node for Crossfade {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let amount = io.knob(AMOUNT);
        let to = io.audio(TO);
        io.each_frame(IN, OUT, |frame, from, output| {
            let to = &to[io.clock().samples_of(frame)];
            let share = self.amount.towards(amount.at(frame), from.len());
            fade(share, from, to, output);
        });
    }
}

vectorised! {
    fn fade(simd, share: Line, from: &[f32], to: &[f32], output: &mut [f32]) {
        for (n, ((from, to), output)) in from.chunks(LANES).zip(to.chunks(LANES)).zip(output.chunks_mut(LANES)).enumerate() {
            let share = share.lanes(simd, n * LANES);
            store(load(simd, from) * (-share + 1.0) + load(simd, to) * share, output);
        }
    }
}
