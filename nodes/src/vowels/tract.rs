use melisma_engine::prelude::*;

use super::retuning::Retuning;
use crate::dsp::resonator::{Pole, State, Tuning, in_cascade};
use crate::signals::Formants;

declare! {
    /// A vocal tract: two-pole resonators one after another, each with a gain of 1 at 0 Hz. The
    /// heights of the formants then follow from their frequencies, as in a real throat.
    Tract as "tract";
    /// The glottal source.
    IN = Input<Audio>("in");
    /// The formants, with 3 dB bandwidths. Their gains are not used.
    FORMANTS = Input<Formants>("formants");
    /// The vowel.
    OUT = Output<Audio>("out");
}

/// A formant above this share of the sample rate is left out.
const HIGHEST: f64 = 0.48;

pub struct Tract {
    retuning: Retuning,
    state: State,
    /// The most sections so far. One that has lost its formant passes the sound unchanged.
    count: usize,
}

impl Node for Tract {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(0.03);
        Ok(Self { retuning: Retuning::new(setup.hop_of(FORMANTS)), state: State::default(), count: 1 })
    }

    fn process(&mut self, io: Io) {
        let formants = io.read(FORMANTS);
        let tune = |formants: &Formants| tune(formants, io.clock().hz());
        io.each_frame(IN, OUT, |frame, input, output| {
            self.count = self.count.max(formants.at(frame).all().len());
            let glide = self.retuning.advance(&formants, frame, tune);
            in_cascade(glide, self.count, &mut self.state, input, output);
        });
    }
}

fn tune(formants: &Formants, rate_hz: f64) -> Tuning {
    let mut tuning = Tuning::PASSING;
    for (lane, formant) in formants.all().iter().enumerate() {
        if f64::from(formant.hz) < HIGHEST * rate_hz {
            let pole = Pole::new(formant.hz.into(), formant.bandwidth_hz.into(), rate_hz);
            tuning.set(lane, pole, pole.at_zero());
        }
    }
    tuning
}
