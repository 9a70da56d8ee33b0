use melisma_engine::prelude::*;

use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{expected, settle_within_limit};

declare! {
    /// Slows sudden rises in level, as a breathy onset does, and leaves steady sound alone.
    SoftenAttack as "soften_attack", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// How much of a rise in dB is held back.
    AMOUNT = Knob("amount", Unit::Plain, 0.5, 0.0..=1.0);
    /// The time constant with which the level catches up.
    TIME = Knob("time", Unit::Seconds, 0.03, 0.001..=10.0);
    /// What is measured in place of `in`. With the `mono` of all channels here, each gets the same
    /// change.
    MEASURED = Input<Audio>("measured").optional();
    /// The sound with gentler onsets.
    OUT = Output<Audio>("out");
}

const QUICK_SECONDS: f64 = 0.004;
/// The time that the three quick smoothers in a row take to fill.
const QUICK_SETTLING_SECONDS: f64 = 5.0 * QUICK_SECONDS;
/// Rises of power up to this factor are vibrato or pitch ripple, and pass.
const TOLERATED: f64 = 1.6;

pub struct SoftenAttack {
    quick: Smoother<3>,
    slow: Smoother<1>,
    gain: Ramp,
}

impl Node for SoftenAttack {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        // A new node takes a steady sound for an onset. With what is tolerated, the slow level is
        // high enough after one time constant.
        settle_within_limit(setup, QUICK_SETTLING_SECONDS + expected(setup, TIME));
        Ok(Self { quick: Smoother::at(0.0), slow: Smoother::at(0.0), gain: Ramp::default() })
    }

    fn process(&mut self, io: Io) {
        let amount = io.knob(AMOUNT);
        let time = io.knob(TIME);
        let measured = io.is_wired(MEASURED).then(|| io.audio(MEASURED));
        let frame_seconds = io.clock().frame_seconds();
        for (frame, samples) in io.in_place(IN, OUT).chunks_mut(io.clock().frame()).enumerate() {
            let heard = measured.as_ref().map_or(&*samples, |measured| &measured[io.clock().samples_of(frame)]);
            let quick_power = self.quick.follow(power(heard), smoothing_share(frame_seconds, QUICK_SECONDS));
            let allowed_power =
                TOLERATED * self.slow.follow(quick_power, smoothing_share(frame_seconds, time.at(frame).into()));
            let mut gain = 1.0;
            if quick_power > allowed_power {
                gain = ((allowed_power / quick_power) as f32).powf(0.5 * amount.at(frame));
            }
            scale_along(self.gain.towards(gain, samples.len()), samples);
        }
    }
}
