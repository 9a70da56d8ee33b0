use melisma_engine::prelude::*;

use super::range::ANY;
use crate::wander::Wander;

declare! {
    /// A control that glides from one random value to the next. For steps, add `sample_hold`.
    Random as "random";
    /// New values a second.
    RATE = Knob("rate", Unit::Hz, 5.0, 0.0..=1000.0);
    /// The furthest that it goes each way.
    DEPTH = Knob("depth", Unit::Any, 1.0, ANY).shares_unit();
    /// What it wanders about.
    CENTRE = Knob("centre", Unit::Any, 0.0, ANY).shares_unit();
    /// The control. The seed and the node's name decide its course.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Random {
    wander: Wander,
}

impl Node for Random {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { wander: Wander::new(setup.rng()) })
    }

    fn process(&mut self, io: Io) {
        let rate = io.knob(RATE);
        let depth = io.knob(DEPTH);
        let centre = io.knob(CENTRE);
        let frame_seconds = io.clock().frame_seconds() as f32;
        io.fill_control(OUT, |frame| {
            centre.at(frame) + depth.at(frame) * self.wander.advance(rate.at(frame) * frame_seconds)
        });
    }
}
