use melisma_engine::prelude::*;

use super::points::rising_points;
use super::range::ANY;
use crate::dsp::interpolate::along;

declare! {
    /// Reshapes a control along straight lines between points, and holds it beyond them.
    Lookup as "lookup";
    /// The control. A level, as from `envelope_follower`, is taken in dB if the points are.
    IN = Knob("in", Unit::Any, 0.0, ANY).looked_up();
    /// Rows of a value of `in` and what it becomes, such as `[[-1, 1], [0, 0], [1, 1]]`.
    POINTS = Rows("points", &[Unit::Any, Unit::Any]);
    /// The reshaped control.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Lookup {
    points: Vec<[f64; 2]>,
}

impl Node for Lookup {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { points: rising_points(setup, POINTS)? })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        io.fill_control(OUT, |frame| along(&self.points, input.at(frame).into()) as f32);
    }
}
