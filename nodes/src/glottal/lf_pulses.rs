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

pub struct LfPulses(Overlap);

impl Node for LfPulses {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self(Overlap::new(setup)))
    }

    fn process(&mut self, io: Io) {
        let top_hz = AUDIBLE_HZ.min(0.46 * io.clock().hz());
        self.0.run(io, IN, OUT, |period, series| {
            let (model, count) = (period.model, ((top_hz / period.f0) as usize).min(MOST_SOURCE_HARMONICS));
            let harmonics = Lf::new(model.pulse).harmonics().zip(turning(-model.closure)).take(count);
            series.extend(harmonics.map(|(harmonic, delay)| narrow(harmonic * delay * model.gain.abs())));
        });
    }
}
