use melisma_engine::prelude::*;

use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{TIME_CONSTANTS, expected, settle_within_limit};

declare! {
    /// Follows the level of a sound, which turns audio into a control.
    Follower as "envelope_follower";
    /// The sound.
    IN = Input<Audio>("in");
    /// The time constant of a rise.
    ATTACK = Knob("attack", Unit::Seconds, 0.005, 0.0..=60.0);
    /// The time constant of a fall.
    RELEASE = Knob("release", Unit::Seconds, 0.05, 0.0..=60.0);
    /// The RMS amplitude.
    OUT = Output<Control>("out").measures(Unit::Ratio);
}

/// Evens out the power within a pitch period, so that a quick attack does not ride the peaks.
const RIPPLE_SECONDS: f64 = 0.003;

pub struct Follower {
    power: Smoother<2>,
    level: Smoother<1>,
    last_level: f64,
}

impl Node for Follower {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_within_limit(setup, TIME_CONSTANTS * (RIPPLE_SECONDS + expected(setup, ATTACK)));
        Ok(Self { power: Smoother::at(0.0), level: Smoother::at(0.0), last_level: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let attack = io.knob(ATTACK);
        let release = io.knob(RELEASE);
        let clock = io.clock();
        let share = |seconds: f64| smoothing_share(clock.frame_seconds(), seconds);
        io.fill_control(OUT, |frame| {
            let frame_power = power(&input[clock.samples_of(frame)]);
            let rms = self.power.follow(frame_power, share(RIPPLE_SECONDS)).sqrt();
            let seconds = if rms > self.last_level { attack.at(frame) } else { release.at(frame) };
            self.last_level = self.level.follow(rms, share(seconds.into()));
            self.last_level as f32
        });
    }
}
