use melisma_engine::prelude::*;

use super::points::rising_points;
use crate::dsp::interpolate::along;

declare! {
    /// A control that follows straight lines between points in the take's time, and then holds.
    Curve as "curve";
    /// Rows of a time and a value, such as `[[0, "-6 dB"], ["2 s", "6 dB"]]`. Two at one time make a step.
    POINTS = Rows("points", &[Unit::Seconds, Unit::Any]);
    /// Starts again after the last point.
    REPEAT = Flag("repeat", false);
    /// The value now, in the unit of the points.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Curve {
    points: Vec<[f64; 2]>,
    period_seconds: Option<f64>,
}

impl Node for Curve {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let points = rising_points(setup, POINTS)?;
        let end_seconds = points.last().map_or(0.0, |&[seconds, _]| seconds);
        let repeats = setup.flag(REPEAT) && end_seconds > 0.0;
        Ok(Self { points, period_seconds: repeats.then_some(end_seconds) })
    }

    fn process(&mut self, io: Io) {
        let value_at = |seconds: f64| {
            let seconds_in_pass = self.period_seconds.map_or(seconds, |period_seconds| seconds % period_seconds);
            along(&self.points, seconds_in_pass)
        };
        // A control's value is the one at the end of its frame.
        io.fill_control(OUT, |frame| io.take_time(frame + 1).blend(value_at) as f32);
    }
}
