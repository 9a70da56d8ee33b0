use melisma_engine::prelude::*;

use super::limits::{AUDIBLE_HZ, MOST_SOURCE_HARMONICS};
use super::overlap::Overlap;
use crate::dsp::complex::{narrow, turning};
use crate::dsp::lf::Lf;
use crate::signals::Periods;

declare! {
    /// The LF source driven by fitted pulses: a singer's glottal flow derivative without the
    /// tract, upright whatever the microphone's polarity, and with no aliasing.
    LfPulses as "lf_pulses";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// The pulses, in time with the voice.
    OUT = Output<Audio>("out");
}

/// Harmonics stop at this share of the sample rate, as the window spreads each a little.
const HIGHEST: f64 = 0.46;

pub struct LfPulses {
    overlap: Overlap,
}

impl Node for LfPulses {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { overlap: Overlap::new(setup, IN)? })
    }

    fn process(&mut self, io: Io) {
        let top_hz = AUDIBLE_HZ.min(HIGHEST * io.clock().hz());
        self.overlap.run(io, IN, OUT, |period, series| {
            let model = period.model;
            let count = ((top_hz / period.f0) as usize).min(MOST_SOURCE_HARMONICS);
            let harmonics = Lf::new(model.pulse).harmonics().zip(turning(-model.closure)).take(count);
            series.extend(harmonics.map(|(harmonic, delay)| narrow(harmonic * delay * model.gain.abs())));
        });
    }
}
