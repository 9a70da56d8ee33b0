use melisma_engine::prelude::*;

use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{TIME_CONSTANTS, expected, settle_within_limit};
use crate::signals::Periods;

declare! {
    /// The shape of the fitted pulses as one slowly moving number. A fit can jump between two
    /// pulses that explain a period equally well, and this does not.
    PulseShape as "pulse_shape";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// The mean time by which the result lags.
    SMOOTHING = Knob("smoothing", Unit::Seconds, 0.3, 0.0..=10.0);
    /// Fant's Rd, from 0.3 (pressed) to 2.7 (lax). It starts at 1, and holds between notes.
    RD = Output<Control>("rd");
}

const LEAST_RD: f64 = 0.3;
const MOST_RD: f64 = 2.7;
const POLES: usize = 2;

pub struct PulseShape {
    /// It smooths the logarithm, so that a doubling and a halving weigh the same.
    smoother: Smoother<POLES>,
    rd: f64,
}

impl Node for PulseShape {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_within_limit(setup, TIME_CONSTANTS * expected(setup, SMOOTHING));
        Ok(Self { smoother: Smoother::at(0.0), rd: 1.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let smoothing = io.knob(SMOOTHING);
        io.fill_control(RD, |frame| {
            for period in input.fresh(frame).map_or(&[][..], |value| &value.periods) {
                let share = smoothing_share(1.0 / period.f0, f64::from(smoothing.at(frame)) / POLES as f64);
                let fitted_rd = period.pulse().rd().clamp(LEAST_RD, MOST_RD);
                self.rd = self.smoother.follow(fitted_rd.ln(), share).exp();
            }
            self.rd as f32
        });
    }
}
