use melisma_engine::prelude::*;

use crate::dsp::ramp::{Phasor, Sweep};
use crate::dsp::simd::*;

declare! {
    /// A sine wave of amplitude 1.
    Sine as "sine";
    /// Its frequency.
    FREQ = Knob("freq", Unit::Hz, 440.0, 0.0..=96000.0);
    /// The wave, which starts at zero and rises.
    OUT = Output<Audio>("out");
}

#[derive(Default)]
pub struct Sine(Phasor);

impl Node for Sine {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let (freq, clock) = (io.knob(FREQ), io.clock());
        for (frame, out) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            sine(self.0.advance(f64::from(freq.at(frame)) / clock.hz(), out.len()), out);
        }
    }
}

vectorised! {
    fn sine(simd, sweep: Sweep, out: &mut [f32]) {
        for (n, out) in out.chunks_mut(LANES).enumerate() {
            store(sin_turns(sweep.lanes(simd, n * LANES)), out);
        }
    }
}
