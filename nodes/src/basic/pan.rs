use melisma_engine::prelude::*;

use std::f32::consts::FRAC_PI_4;

use crate::dsp::ramp::{Ramp, scale_along};

declare! {
    /// Places a sound between left and right, at constant power: each side is 3 dB down in the middle.
    ///
    /// For a stereo result, give an `output` both ports: `in = ["placed.left", "placed.right"]`.
    Pan as "pan";
    /// The sound.
    IN = Input<Audio>("in");
    /// From -1 at the left to 1 at the right.
    POSITION = Knob("position", Unit::Plain, 0.0, -1.0..=1.0);
    /// What the left speaker gets.
    LEFT = Output<Audio>("left");
    /// What the right speaker gets.
    RIGHT = Output<Audio>("right");
}

#[derive(Default)]
pub struct Pan {
    left_gain: Ramp,
    right_gain: Ramp,
}

impl Node for Pan {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let position = io.knob(POSITION);
        for (side, ramp, direction) in [(LEFT, &mut self.left_gain, -1.0), (RIGHT, &mut self.right_gain, 1.0)] {
            io.each_frame(IN, side, |frame, input, output| {
                // Both sides use the sine, so that the far one is exactly silent.
                let gain = (FRAC_PI_4 * (1.0 + direction * position.at(frame))).sin();
                output.copy_from_slice(input);
                scale_along(ramp.towards(gain, output.len()), output);
            });
        }
    }
}
