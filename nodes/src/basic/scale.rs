use melisma_engine::prelude::*;

declare! {
    /// Multiplies a control and adds to it. With wires on `by` or `plus` it combines controls.
    Scale as "scale";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, super::ANY);
    /// The factor.
    BY = Knob("by", Unit::Ratio, 1.0, super::ANY);
    /// What is added afterwards.
    PLUS = Knob("plus", Unit::Any, 0.0, super::ANY);
    /// `in * by + plus`.
    OUT = Output<Control>("out");
}

pub struct Scale;

impl Node for Scale {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let [input, by, plus] = [IN, BY, PLUS].map(|knob| io.knob(knob));
        io.fill_control(OUT, |frame| input.at(frame) * by.at(frame) + plus.at(frame));
    }
}
