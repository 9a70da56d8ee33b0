use melisma_engine::prelude::*;

use super::range::ANY;
use crate::dsp::smoothing::{Smoother, smoothing_share};

declare! {
    /// Rounds off the steps of a control, by two one-pole smoothers in a row.
    Smooth as "smooth";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// The mean time by which the result lags.
    TIME = Knob("time", Unit::Seconds, 0.02, 0.0..=60.0);
    /// The smoothed control, which starts at the first value of `in`.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Smooth {
    /// Made at the first value.
    smoother: Option<Smoother<2>>,
}

impl Node for Smooth {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { smoother: None })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let time = io.knob(TIME);
        io.fill_control(OUT, |frame| {
            let value = f64::from(input.at(frame));
            let share = smoothing_share(io.clock().frame_seconds(), f64::from(time.at(frame)) / 2.0);
            let smoother = self.smoother.get_or_insert(Smoother::at(value));
            smoother.follow(value, share) as f32
        });
    }
}
