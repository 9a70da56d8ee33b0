use melisma_engine::prelude::*;

use super::range::ANY;

declare! {
    /// Takes a control's value each time a trigger rises, and holds it until the next.
    SampleHold as "sample_hold";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// It fires when it rises above 0, as an `lfo` does once a cycle and `compare` when it comes true.
    TRIGGER = Knob("trigger", Unit::Any, 0.0, ANY);
    /// The held value, which starts as the first value of `in`.
    OUT = Output<Control>("out").shares_unit();
}

#[derive(Default)]
pub struct SampleHold {
    held: Option<f32>,
    was_high: bool,
}

impl Node for SampleHold {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let trigger = io.knob(TRIGGER);
        io.fill_control(OUT, |frame| {
            let is_high = trigger.at(frame) > 0.0;
            if is_high && !self.was_high {
                self.held = None;
            }
            self.was_high = is_high;
            *self.held.get_or_insert(input.at(frame))
        });
    }
}
