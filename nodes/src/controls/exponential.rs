use melisma_engine::prelude::*;

use super::range::ANY;

declare! {
    /// Turns decibels into a factor of amplitude, or semitones into a factor of frequency.
    Exponential as "exponential";
    /// The decibels or semitones.
    IN = Knob("in", Unit::Any, 0.0, -200.0..=200.0).counts_chosen_unit();
    /// What `in` counts.
    UNIT = Choice("unit", &["db", "semitones"]);
    /// The result when `in` is 0.
    BASE = Knob("base", Unit::Any, 1.0, ANY).shares_unit();
    /// `base` times the factor.
    OUT = Output<Control>("out").shares_unit();
}

pub struct Exponential {
    doublings_a_unit: f32,
}

impl Node for Exponential {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let is_db = setup.choice(UNIT) == 0;
        let doublings_a_unit = if is_db { std::f32::consts::LOG2_10 / 20.0 } else { 1.0 / 12.0 };
        Ok(Self { doublings_a_unit })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let base = io.knob(BASE);
        io.fill_control(OUT, |frame| base.at(frame) * (input.at(frame) * self.doublings_a_unit).exp2());
    }
}
