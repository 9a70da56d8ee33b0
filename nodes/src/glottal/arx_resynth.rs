use melisma_engine::prelude::*;

use realfft::num_complex::Complex64;

use super::overlap::Overlap;
use crate::dsp::arx::model::MOST_HARMONICS;
use crate::dsp::complex::narrow;
use crate::signals::Periods;

declare! {
    /// Plays the model: each fitted pulse through its fitted tract, up to 5.5 kHz. Take it from
    /// the voice with `subtract` to get the residual.
    ArxResynth as "arx_resynth";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// Whether the tract still rings from earlier periods. Set it as in `arx_fit`.
    SETTLING = Flag("settling", true);
    /// The resynthesis; silence where the voice was unvoiced.
    OUT = Output<Audio>("out");
}

pub struct ArxResynth {
    overlap: Overlap,
    settles: bool,
}

impl Node for ArxResynth {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { overlap: Overlap::new(setup, IN)?, settles: setup.flag(SETTLING) })
    }

    fn process(&mut self, io: Io) {
        self.overlap.run(io, IN, OUT, |period, series| {
            let wide = &mut [Complex64::ZERO; MOST_HARMONICS][..period.count];
            period.model.resynthesise(period.f0, self.settles, wide);
            series.extend(wide.iter().copied().map(narrow));
        });
    }
}
