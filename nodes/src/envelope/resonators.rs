use melisma_engine::prelude::*;

use super::retuning::Retuning;
use crate::dsp::resonator::{Pole, State, Tuning, in_parallel};
use crate::signals::Formants;

declare! {
    /// A bank of resonators in parallel, one for each formant, that stays stable however fast
    /// they move.
    ///
    /// With four poles a resonator is two equal sections, so its bandwidth is the 6 dB one
    /// (Molina and others, equation 4). With two it is Klatt's, and the bandwidth is the 3 dB one.
    Resonators as "resonators";
    /// The source.
    IN = Input<Audio>("in");
    /// The formants.
    FORMANTS = Input<Formants>("formants");
    /// Poles in each resonator.
    POLES = Choice("poles", &["4", "2"]);
    /// With `centre`, a resonator has its formant's gain at its centre. With `paper`, that gain
    /// multiplies equation 4 as printed, which grows with the sample rate, or Klatt's resonator.
    SCALING = Choice("scaling", &["centre", "paper"]);
    /// The sum of the resonators.
    OUT = Output<Audio>("out");
}

/// K of equation 5.
const PAPER_GAIN: f64 = 1e-4;

pub struct Resonators {
    is_four_pole: bool,
    is_as_printed: bool,
    retuning: Retuning,
    state: State,
}

impl Node for Resonators {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(0.03);
        let (is_four_pole, is_as_printed) = (setup.choice(POLES) == 0, setup.choice(SCALING) == 1);
        Ok(Self {
            is_four_pole,
            is_as_printed,
            retuning: Retuning::new(setup.hop_of(FORMANTS)),
            state: State::default(),
        })
    }

    fn process(&mut self, io: Io) {
        let (formants, rate, Self { is_four_pole, is_as_printed, retuning, state }) =
            (io.read(FORMANTS), io.clock().hz(), self);
        let tune = |formants: &Formants| {
            let mut tuning = Tuning::default();
            for (lane, formant) in
                formants.all().iter().enumerate().filter(|(_, formant)| f64::from(formant.hz) < rate / 2.0)
            {
                let (pole, gain) =
                    (Pole::new(formant.hz.into(), formant.bandwidth_hz.into(), rate), f64::from(formant.gain).max(0.0));
                let numerator = match (*is_four_pole, *is_as_printed) {
                    (true, true) => (gain * PAPER_GAIN * pole.at_zero()).sqrt() / (1.0 - pole.rho),
                    (true, false) => gain.sqrt() * pole.at_centre(),
                    (false, true) => gain * pole.at_zero(),
                    (false, false) => gain * pole.at_centre(),
                };
                tuning.set(lane, pole, numerator);
            }
            tuning
        };
        io.each_frame(IN, OUT, |frame, input, output| {
            in_parallel(retuning.advance(&formants, frame, tune), *is_four_pole, state, input, output)
        });
    }
}
