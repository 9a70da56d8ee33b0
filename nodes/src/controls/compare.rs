use melisma_engine::prelude::*;

use super::range::ANY;

declare! {
    /// Gives 1 while a control is above or below another, and else 0.
    ///
    /// To fade an effect in with it, put a `smooth` after it. To ask two things at once, multiply
    /// two of them with `scale`.
    Compare as "compare";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// Where `in` must be.
    IS = Choice("is", &["above", "below"]);
    /// What it is compared with, such as `"A4"`, `"-30 dB"` or `"0.5 s"`.
    THRESHOLD = Knob("threshold", Unit::Any, 0.0, ANY).shares_unit();
    /// 1 or 0.
    OUT = Output<Control>("out");
}

pub struct Compare {
    wants_above: bool,
}

impl Node for Compare {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { wants_above: setup.choice(IS) == 0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let threshold = io.knob(THRESHOLD);
        io.fill_control(OUT, |frame| {
            let excess = input.at(frame) - threshold.at(frame);
            f32::from(if self.wants_above { excess > 0.0 } else { excess < 0.0 })
        });
    }
}
