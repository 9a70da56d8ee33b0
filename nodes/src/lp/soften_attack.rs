use melisma_engine::prelude::*;

use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};

declare! {
    /// Slows sudden rises in level, as a breathy onset does, and leaves steady sound alone.
    SoftenAttack as "soften_attack", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// How much of a rise in dB is held back.
    AMOUNT = Knob("amount", Unit::Plain, 0.5, 0.0..=1.0);
    /// The time constant with which the level catches up.
    TIME = Knob("time", Unit::Seconds, 0.03, 0.001..=10.0);
    /// The sound with gentler onsets.
    OUT = Output<Audio>("out");
}

const QUICK_SECONDS: f64 = 0.004;
/// Rises of power up to this factor are vibrato or pitch ripple, and pass.
const TOLERATED: f64 = 1.6;

pub struct SoftenAttack {
    quick: Smoother<3>,
    slow: Smoother<1>,
    gain: Ramp,
}

impl Node for SoftenAttack {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(0.05);
        Ok(Self { quick: Smoother::at(0.0), slow: Smoother::at(0.0), gain: Ramp::default() })
    }

    fn process(&mut self, io: Io) {
        let (amount, time, step) = (io.knob(AMOUNT), io.knob(TIME), io.clock().frame_seconds());
        for (frame, samples) in io.in_place(IN, OUT).chunks_mut(io.clock().frame()).enumerate() {
            let quick = self.quick.follow(power(samples), smoothing_share(step, QUICK_SECONDS));
            let allowed = TOLERATED * self.slow.follow(quick, smoothing_share(step, time.at(frame).into()));
            let gain = if quick > allowed { ((allowed / quick) as f32).powf(0.5 * amount.at(frame)) } else { 1.0 };
            scale_along(self.gain.towards(gain, samples.len()), samples);
        }
    }
}
