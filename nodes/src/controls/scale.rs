use melisma_engine::prelude::*;

use super::range::ANY;

declare! {
    /// Multiplies a control and adds to it. With wires on `by` or `plus` it combines controls.
    Scale as "scale";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// The factor. On a plain `in` it may have a unit, such as `"500 Hz"`. A value in dB is a
    /// factor of amplitude, unless the result goes on to something that counts dB.
    BY = Knob("by", Unit::Ratio, 1.0, ANY).multiplies();
    /// What is added afterwards.
    PLUS = Knob("plus", Unit::Any, 0.0, ANY).shares_unit();
    /// `in * by + plus`.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Scale;

impl Node for Scale {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let by = io.knob(BY);
        let plus = io.knob(PLUS);
        io.fill_control(OUT, |frame| input.at(frame) * by.at(frame) + plus.at(frame));
    }
}
