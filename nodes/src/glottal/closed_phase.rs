use melisma_engine::prelude::*;

use super::limits::LONGEST_PERIOD_SECONDS;
use crate::dsp::arx::closed_phase::ClosedPhase;
use crate::signals::{Period, Periods};

declare! {
    /// Tunes each fitted period's first formants so that its flow is still while the glottis is
    /// closed, which makes the flow right also for a voice whose pulses are not LF.
    ///
    /// It serves `glottal_flow` and the measures of the flow, and gives each period its `trust`. The
    /// fitted pulse and formants stay as they are.
    TuneClosedPhase as "closed_phase";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// The same, each with a tract for its flow.
    OUT = Output<Periods>("out");
}

pub struct TuneClosedPhase;

impl Node for TuneClosedPhase {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(LONGEST_PERIOD_SECONDS);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for (frame, value) in input.updates() {
            for period in &value.periods {
                let tuned = ClosedPhase::new(period.model, period.f0, period.measured()).tuned();
                let closed_phase = tuned.error_db.is_finite().then_some(tuned);
                Periods::add(&mut output, frame, &Period { closed_phase, ..*period });
            }
        }
    }
}
