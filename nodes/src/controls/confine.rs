use melisma_engine::prelude::*;

use super::range::{ANY, as_control};

declare! {
    /// Holds a control over or under another, wraps it, or rounds it down. It keeps its unit.
    Confine as "confine";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// The greater of the two, the lesser, what is left of `in` over a multiple of `with`, or that multiple.
    OPERATION = Choice("operation", &["max", "min", "mod", "floor"]);
    /// The other control.
    WITH = Knob("with", Unit::Any, 1.0, ANY).shares_unit();
    /// The result. Where there is none, as for a multiple of 0, it is 0.
    OUT = Output<Control>("out").shares_unit();
}

const OPERATIONS: [fn(f32, f32) -> f32; 4] = [f32::max, f32::min, f32::rem_euclid, |a, b| (a / b).floor() * b];

pub struct Confine {
    operation: fn(f32, f32) -> f32,
}

impl Node for Confine {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { operation: OPERATIONS[setup.choice(OPERATION)] })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let with = io.knob(WITH);
        io.fill_control(OUT, |frame| as_control((self.operation)(input.at(frame), with.at(frame))));
    }
}
