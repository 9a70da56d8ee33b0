use melisma_engine::prelude::*;

use crate::dsp::smoothing::smoothing_share;
use crate::settling::settle_on_first_value;
use crate::signals::Formants;

declare! {
    /// Lets formants glide straight to each new set, as from one vowel to the next.
    SmoothFormants as "smooth_formants";
    /// The formants.
    IN = Input<Formants>("in");
    /// The time constant of a glide.
    TIME = Knob("time", Unit::Seconds, 0.025, 0.0..=10.0);
    /// The gliding formants, which start as the first that come.
    OUT = Output<Formants>("out");
}

/// With this share of the way left a glide is over, so that what follows has nothing to work out anew.
const ARRIVED: f64 = 1e-3;

#[derive(Default)]
pub struct SmoothFormants {
    now: Formants,
    target: Formants,
    share_left: f64,
}

impl Node for SmoothFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        setup.set_hop(1);
        Ok(Self::default())
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let time = io.knob(TIME);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if *input.at(frame) != self.target {
                self.target = *input.at(frame);
                self.share_left = if self.now.all().is_empty() { 0.0 } else { 1.0 };
            }
            if self.share_left > ARRIVED {
                let share = smoothing_share(io.clock().frame_seconds(), time.at(frame).into());
                self.share_left *= 1.0 - share;
                self.now = self.now.towards(&self.target, share as f32);
            } else {
                self.now = self.target;
            }
            *output.emit(frame) = self.now;
        }
    }
}
