use melisma_engine::prelude::*;

use super::range::{ANY, as_control};

declare! {
    /// Makes a plain number of two controls. Arithmetic on wires, such as `"f0 / 440 Hz"`, is made of
    /// this node, `confine` and `scale`.
    Calculate as "calculate";
    /// The first control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// `in / with`, `in ^ with`, or the sign of `in`: -1, 0 or 1.
    OPERATION = Choice("operation", &["divide", "power", "sign"]);
    /// The second control.
    WITH = Knob("with", Unit::Any, 1.0, ANY).shares_unit();
    /// The result. Where there is none, as for `0 / 0`, it is 0.
    OUT = Output<Control>("out");
}

const OPERATIONS: [fn(f32, f32) -> f32; 3] = [|a, b| a / b, f32::powf, |a, _| if a == 0.0 { 0.0 } else { a.signum() }];

pub struct Calculate {
    operation: fn(f32, f32) -> f32,
}

impl Node for Calculate {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { operation: OPERATIONS[setup.choice(OPERATION)] })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let with = io.knob(WITH);
        io.fill_control(OUT, |frame| as_control((self.operation)(input.at(frame), with.at(frame))));
    }
}
