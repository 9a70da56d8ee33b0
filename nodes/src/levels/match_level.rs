use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::history::History;
use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};

declare! {
    /// Makes a sound as loud as another, moment by moment.
    MatchLevel as "match_level";
    /// The sound to change.
    IN = Input<Audio>("in");
    /// The sound whose level it should have.
    LIKE = Input<Audio>("like");
    /// How much of the difference in dB to make up.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The time over which levels are compared.
    WINDOW = Knob("window", Unit::Seconds, 0.025, 0.001..=60.0);
    /// The most that the sound is turned up.
    MAX_BOOST = Knob("max_boost", Unit::Db, 40.0, 0.0..=120.0);
    /// How far ahead the levels are read. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.004, 0.0..=1.0);
    /// What is measured in place of `in`. With the `mono` of all channels here, each gets the same
    /// change.
    MEASURED = Input<Audio>("measured").optional();
    /// The sound at its new level.
    OUT = Output<Audio>("out");
}

const SMOOTHER_POLES: usize = 3;
/// Both levels rise from nothing together, so their ratio is right long before either is.
const RINGING_SECONDS: f64 = 0.01;

pub struct MatchLevel {
    own_power: Smoother<SMOOTHER_POLES>,
    wanted_power: Smoother<SMOOTHER_POLES>,
    /// The sound and `amount` wait here while the levels are read ahead of them.
    delayed: History,
    amounts: History,
    gain: Ramp,
}

impl Node for MatchLevel {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = (setup.number(LOOKAHEAD) / clock.frame_seconds()).round() as usize;
        setup.set_latency(latency_frames);
        setup.set_ringing(RINGING_SECONDS);
        let kept_frames = latency_frames + 1;
        let kept_samples = kept_frames * clock.frame();
        setup.reserve(
            LOOKAHEAD.name(),
            History::<f32>::heap_bytes(kept_samples) + History::<f32>::heap_bytes(kept_frames),
        )?;
        Ok(Self {
            own_power: Smoother::at(0.0),
            wanted_power: Smoother::at(0.0),
            delayed: History::new(kept_samples),
            amounts: History::new(kept_frames),
            gain: Ramp::default(),
        })
    }

    fn process(&mut self, io: Io) {
        let amount = io.knob(AMOUNT);
        let window = io.knob(WINDOW);
        let max_boost = io.knob(MAX_BOOST);
        let like = io.audio(LIKE);
        let measured = io.audio(if io.is_wired(MEASURED) { MEASURED } else { IN });
        io.each_frame(IN, OUT, |frame, input, output| {
            let share =
                smoothing_share(io.clock().frame_seconds(), f64::from(window.at(frame)) / SMOOTHER_POLES as f64);
            let own = self.own_power.follow(power(&measured[io.clock().samples_of(frame)]), share);
            let wanted = self.wanted_power.follow(power(&like[io.clock().samples_of(frame)]), share);
            let ratio =
                if own > 0.0 { ((wanted / own).sqrt() as f32).min(db_to_ratio(max_boost.at(frame))) } else { 1.0 };
            self.delayed.extend(input);
            self.amounts.push(amount.at(frame));
            let gain = self.gain.towards(ratio.powf(self.amounts.all()[0]), input.len());
            output.copy_from_slice(&self.delayed.all()[..input.len()]);
            scale_along(gain, output);
        });
    }
}
