use melisma_engine::prelude::*;

use super::overlap::Overlap;
use crate::signals::Periods;

declare! {
    /// The glottal flow: the voice through the inverse of its fitted tract, up to 5.5 kHz.
    ///
    /// Its shape is the singer's own, and need not be an LF pulse. It is upright whatever the
    /// microphone's polarity. A microphone does not hear steady flow, so each period has a mean of 0.
    GlottalFlow as "glottal_flow";
    /// The fitted periods, best after `closed_phase`.
    IN = Input<Periods>("in");
    /// The flow, in time with the voice; silence where that was unvoiced.
    OUT = Output<Audio>("out");
}

pub struct GlottalFlow {
    overlap: Overlap,
}

impl Node for GlottalFlow {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { overlap: Overlap::new(setup, IN)? })
    }

    fn process(&mut self, io: Io) {
        self.overlap.run(io, IN, OUT, |period, series| {
            series.extend(period.flow());
        });
    }
}
