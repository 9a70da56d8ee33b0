use melisma_engine::prelude::*;

use super::retuning::Retuning;
use crate::dsp::four_pole::PAPER_GAIN;
use crate::dsp::resonator::{Pole, State, Tuning, in_parallel};
use crate::dsp::still_bank::{self, StillBank};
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

/// The kind of resonator that a bank is made of.
#[derive(Clone, Copy)]
struct Design {
    is_four_pole: bool,
    is_as_printed: bool,
}

impl Design {
    fn tune(self, formants: &Formants, rate_hz: f64) -> Tuning {
        let mut tuning = Tuning::default();
        for (lane, formant) in formants.all().iter().enumerate() {
            if f64::from(formant.hz) < rate_hz / 2.0 {
                let pole = Pole::new(formant.hz.into(), formant.bandwidth_hz.into(), rate_hz);
                tuning.set(lane, pole, self.numerator(pole, f64::from(formant.gain).max(0.0)));
            }
        }
        tuning
    }

    /// The numerator of one section. With four poles, each of the two takes the root of the gain.
    fn numerator(self, pole: Pole, gain: f64) -> f64 {
        match (self.is_four_pole, self.is_as_printed) {
            (true, true) => (gain * PAPER_GAIN * pole.at_zero()).sqrt() / (1.0 - pole.rho),
            (true, false) => gain.sqrt() * pole.at_centre(),
            (false, true) => gain * pole.at_zero(),
            (false, false) => gain * pole.at_centre(),
        }
    }
}

/// After so many frames without a move, the quicker form of a still bank is worth working out.
const STILL_FRAMES: usize = 4;

pub struct Resonators {
    design: Design,
    retuning: Retuning,
    state: State,
    still_frames: usize,
    still_bank: Box<StillBank>,
}

impl Node for Resonators {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(0.03);
        setup.reserve(IN.name(), size_of::<StillBank>())?;
        Ok(Self {
            design: Design { is_four_pole: setup.choice(POLES) == 0, is_as_printed: setup.choice(SCALING) == 1 },
            retuning: Retuning::new(setup.hop_of(FORMANTS)),
            state: State::default(),
            still_frames: 0,
            still_bank: Box::default(),
        })
    }

    fn process(&mut self, io: Io) {
        let formants = io.read(FORMANTS);
        let design = self.design;
        let tune = |formants: &Formants| design.tune(formants, io.clock().hz());
        io.each_frame(IN, OUT, |frame, input, output| {
            let glide = self.retuning.advance(&formants, frame, tune);
            // The first formants of all come with no glide.
            let is_still = glide.to.is_none() && (self.still_frames > 0 || glide.from.lanes_in_use() > 0);
            self.still_frames = if is_still { self.still_frames.saturating_add(1) } else { 0 };
            if self.still_frames < STILL_FRAMES {
                return in_parallel(glide, design.is_four_pole, &mut self.state, input, output);
            }
            if self.still_frames == STILL_FRAMES {
                still_bank::measure(&mut self.still_bank, glide.from, design.is_four_pole);
            }
            let (vectors, rest) = input.as_chunks();
            let (vectors_output, rest_output) = output.as_chunks_mut();
            still_bank::filter(&self.still_bank, &mut self.state, vectors, vectors_output);
            if !rest.is_empty() {
                in_parallel(glide, design.is_four_pole, &mut self.state, rest, rest_output);
            }
        });
    }
}
