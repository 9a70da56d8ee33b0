use melisma_engine::prelude::*;

use super::lookup::rising_points;
use crate::dsp::along;

declare! {
    /// A control that follows straight lines between points in time, and then holds.
    Curve as "curve";
    /// Rows of a time and a value, such as `[[0, -6], ["2 s", 6]]`. Two at one time make a step.
    POINTS = Rows("points", &[Unit::Seconds, Unit::Any]);
    /// Starts again after the last point.
    REPEAT = Flag("repeat", false);
    /// The value now.
    OUT = Output<Control>("out");
}

pub struct Curve {
    points: Vec<[f64; 2]>,
    period: Option<f64>,
}

impl Node for Curve {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let points = rising_points(setup, POINTS)?;
        let period = points.last().map(|last| last[0]).filter(|&end| end > 0.0 && setup.flag(REPEAT));
        Ok(Self { points, period })
    }

    fn process(&mut self, io: Io) {
        io.fill_control(OUT, |frame| {
            let time = io.seconds(frame + 1);
            along(&self.points, self.period.map_or(time, |period| time % period)) as f32
        });
    }
}
