use melisma_engine::prelude::*;

use super::range::ANY;

declare! {
    /// A number as a control wire, so that several nodes can share it.
    Constant as "constant";
    /// The number.
    VALUE = Knob("value", Unit::Any, 0.0, ANY).shares_unit();
    /// The number, in every frame.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Constant;

impl Node for Constant {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let value = io.knob(VALUE);
        io.fill_control(OUT, |frame| value.at(frame));
    }
}
