use melisma_engine::prelude::*;

use crate::signals::{Formants, Periods};

declare! {
    /// The formants of the latest fitted period, for a `tract` with another source.
    PeriodFormants as "period_formants";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// The time constant with which the formants follow the fit.
    SMOOTHING = Knob("smoothing", Unit::Seconds, 0.01, 0.0..=10.0);
    /// Seven resonances, of which the highest may lie above the fitted band. They hold between notes.
    OUT = Output<Formants>("out");
}

pub struct PeriodFormants(Option<Formants>);

impl Node for PeriodFormants {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self(None))
    }

    fn process(&mut self, io: Io) {
        let (input, smoothing, mut output) = (io.read(IN), io.knob(SMOOTHING), io.write(OUT));
        for frame in 0..io.frames() {
            if let Some(latest) = input.at(frame).periods.last().map(|period| period.formants()) {
                let share = crate::dsp::smoothing_share(io.clock().frame_seconds(), smoothing.at(frame).into());
                *output.emit(frame) = *self.0.insert(self.0.unwrap_or(latest).towards(&latest, share as f32));
            }
        }
    }
}
