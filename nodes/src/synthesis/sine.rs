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
pub struct Sine {
    phase: Phasor,
}

impl Node for Sine {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let clock = io.clock();
        for (frame, out) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            let turns_a_sample = f64::from(freq.at(frame)) / clock.hz();
            let sweep = self.phase.advance(turns_a_sample, out.len());
            sine(sweep, out);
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
