use melisma_engine::prelude::*;

use crate::dsp::decibels::ratio_to_db;
use crate::dsp::interpolate::lerp;
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{TIME_CONSTANTS, expected, settle_within_limit};

declare! {
    /// The RMS level in dB of a sound's loudest channel. A gain that follows it is the same for all
    /// channels, so a stereo image holds still.
    LevelMeter as "level_meter", joins_channels;
    /// The sound, with any number of channels.
    IN = Inputs<Audio>("in");
    /// The time constant of a rise.
    ATTACK = Knob("attack", Unit::Seconds, 0.005, 0.0..=60.0);
    /// The time constant of a fall. In silence the level falls by 8.7 dB in this time.
    RELEASE = Knob("release", Unit::Seconds, 0.05, 0.0..=60.0);
    /// The level, from -200 dB for silence. A full-scale sine is at -3 dB.
    OUT = Output<Control>("out").measures(Unit::Db);
}

/// Evens out the power within a pitch period, so that a quick attack does not ride the peaks.
const RIPPLE_SECONDS: f64 = 0.003;
/// The amplitude of -200 dB.
const FAINTEST: f64 = 1e-10;

pub struct LevelMeter {
    power: Smoother<2>,
    amplitude: f64,
}

impl Node for LevelMeter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_within_limit(setup, TIME_CONSTANTS * (RIPPLE_SECONDS + expected(setup, ATTACK)));
        Ok(Self { power: Smoother::at(0.0), amplitude: FAINTEST })
    }

    fn process(&mut self, io: Io) {
        let attack = io.knob(ATTACK);
        let release = io.knob(RELEASE);
        let clock = io.clock();
        let share = |seconds: f64| smoothing_share(clock.frame_seconds(), seconds);
        io.fill_control(OUT, |frame| {
            let powers = io.audio_list(IN).map(|channel| power(&channel[clock.samples_of(frame)]));
            let rms = self.power.follow(powers.fold(0.0, f64::max), share(RIPPLE_SECONDS)).sqrt();
            let seconds = if rms > self.amplitude { attack.at(frame) } else { release.at(frame) };
            self.amplitude = lerp(self.amplitude, rms, share(seconds.into())).max(FAINTEST);
            ratio_to_db(self.amplitude as f32)
        });
    }
}
