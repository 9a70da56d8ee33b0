use melisma_engine::prelude::*;

use crate::dsp::arx::model::SECTIONS;
use crate::dsp::smoothing::smoothing_share;
use crate::settling::{TIME_CONSTANTS, expected, settle_within_limit};
use crate::signals::{Formant, Formants, Periods};

declare! {
    /// The formants of the latest fitted period, for a `tract` with another source.
    PeriodFormants as "period_formants";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// The time constant with which the formants follow the fit.
    SMOOTHING = Knob("smoothing", Unit::Seconds, 0.01, 0.0..=10.0);
    /// Seven resonances, of which the highest may lie above the fitted band. They hold between notes,
    /// and are a neutral vowel's before the first.
    OUT = Output<Formants>("out");
}

pub struct PeriodFormants {
    formants: Formants,
}

impl Node for PeriodFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_within_limit(setup, TIME_CONSTANTS * expected(setup, SMOOTHING));
        // A uniform tube of 17.5 cm.
        let neutral =
            |n: u8| Formant { hz: 500.0 + 1000.0 * f32::from(n), bandwidth_hz: 100.0 + 50.0 * f32::from(n), gain: 1.0 };
        Ok(Self { formants: (0..SECTIONS as u8).map(neutral).collect() })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let smoothing = io.knob(SMOOTHING);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if let Some(latest) = input.at(frame).periods.last() {
                let share = smoothing_share(io.clock().frame_seconds(), smoothing.at(frame).into());
                self.formants = self.formants.towards(&latest.formants(), share as f32);
            }
            *output.emit(frame) = self.formants;
        }
    }
}
