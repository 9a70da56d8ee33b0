use melisma_engine::prelude::*;

use super::range::ANY;
use crate::dsp::ramp::Phasor;

declare! {
    /// A slow sine wave as a control.
    Lfo as "lfo";
    /// Its frequency.
    RATE = Knob("rate", Unit::Hz, 1.0, 0.0..=100.0);
    /// How far it swings each way.
    DEPTH = Knob("depth", Unit::Any, 1.0, ANY).shares_unit();
    /// What it swings about.
    CENTRE = Knob("centre", Unit::Any, 0.0, ANY).shares_unit();
    /// The wave, which starts at the centre and rises.
    OUT = Output<Control>("out").shares_unit();
}

#[derive(Default)]
pub struct Lfo {
    phase: Phasor,
}

impl Node for Lfo {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let rate = io.knob(RATE);
        let depth = io.knob(DEPTH);
        let centre = io.knob(CENTRE);
        io.fill_control(OUT, |frame| {
            let turns_a_frame = f64::from(rate.at(frame)) * io.clock().frame_seconds();
            self.phase.advance(turns_a_frame, 1);
            centre.at(frame) + depth.at(frame) * (self.phase.turns as f32 * std::f32::consts::TAU).sin()
        });
    }
}
