use melisma_engine::prelude::*;

use std::f64::consts::PI;

use crate::dsp::history::History;
use crate::dsp::interpolate::smoothstep;
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::pitch_wait_seconds;
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Tells vowels from consonants and breaths, within a few milliseconds.
    ///
    /// A pitch tracker needs some periods to notice that a note is over, and sometimes loses a note
    /// that goes on. This gate closes as soon as the sound turns to hiss, and stays open while an
    /// unpitched sound keeps the level of the note. Use it to keep an effect off the consonants.
    VowelGate as "vowel_gate";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// 1 in a vowel, and 0 in a consonant, a breath or a pause.
    OUT = Output<Control>("out");
}

/// Brightness is the root mean square of the frequencies in the sound. Hiss is brighter than this,
/// and brighter by the factor than the last vowel.
const LEAST_HISS_HZ: f64 = 2500.0;
const HISS_FACTOR: f64 = 1.7;
/// An unpitched sound with less than this share of the last vowel's power is no part of it.
const DROPPED_SHARE: f64 = 0.1;
/// The time constants of the sound now, and of the last vowel.
const NOW_SECONDS: f64 = 0.002;
const VOWEL_SECONDS: f64 = 0.1;
/// The level spans a period of a low voice.
const LEVEL_SECONDS: f64 = 0.005;
const CLOSING_SECONDS: f64 = 0.005;
const OPENING_SECONDS: f64 = 0.015;

pub struct VowelGate {
    pitch: PitchGlide,
    /// A frame and the sample before it.
    recent: History,
    power: Smoother<1>,
    step_power: Smoother<1>,
    level: Smoother<2>,
    vowel: LastVowel,
    is_vowel: bool,
    opening: f32,
}

struct LastVowel {
    power: Smoother<1>,
    step_power: Smoother<1>,
    level: f64,
    brightness_hz: f64,
}

impl Node for VowelGate {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let kept = setup.clock().frame() + 1;
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds + OPENING_SECONDS);
        setup.reserve(IN.name(), size_of::<Self>() + History::<f32>::heap_bytes(kept))?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            recent: History::new(kept),
            power: Smoother::at(0.0),
            step_power: Smoother::at(0.0),
            level: Smoother::at(0.0),
            vowel: LastVowel {
                power: Smoother::at(0.0),
                step_power: Smoother::at(0.0),
                level: 0.0,
                brightness_hz: 0.0,
            },
            is_vowel: false,
            opening: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let voice = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let [now_share, level_share, vowel_share] =
            [NOW_SECONDS, LEVEL_SECONDS, VOWEL_SECONDS].map(|seconds| smoothing_share(clock.frame_seconds(), seconds));
        io.fill_control(OUT, |frame| {
            let samples = &voice[clock.samples_of(frame)];
            self.recent.extend(samples);
            let frame_power = power(samples);
            let frame_step_power = step_power(self.recent.all());
            let level = self.level.follow(frame_power, level_share);
            let now_hz = brightness_hz(
                self.step_power.follow(frame_step_power, now_share),
                self.power.follow(frame_power, now_share),
                clock.hz(),
            );
            let is_hiss = now_hz > LEAST_HISS_HZ.max(HISS_FACTOR * self.vowel.brightness_hz);
            let is_pitched = self.pitch.advance(pitch.fresh(frame)).hz().is_some();
            let note_goes_on = self.is_vowel && level > DROPPED_SHARE * self.vowel.level;
            self.is_vowel = !is_hiss && (is_pitched || note_goes_on);
            if is_pitched {
                let vowel_step_power = self.vowel.step_power.follow(frame_step_power, vowel_share);
                self.vowel.level = self.vowel.power.follow(frame_power, vowel_share);
                self.vowel.brightness_hz = brightness_hz(vowel_step_power, self.vowel.level, clock.hz());
            }
            let seconds = if self.is_vowel { OPENING_SECONDS } else { -CLOSING_SECONDS };
            self.opening = (self.opening + (clock.frame_seconds() / seconds) as f32).clamp(0.0, 1.0);
            smoothstep(self.opening)
        });
    }
}

/// The mean square of the steps from each sample to the next.
fn step_power(samples: &[f32]) -> f64 {
    let sum: f32 = samples.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    f64::from(sum) / (samples.len() - 1) as f64
}

/// The frequency of the sine whose steps are as large beside its power.
fn brightness_hz(step_power: f64, power: f64, rate: f64) -> f64 {
    if !power.is_normal() {
        return 0.0;
    }
    (0.5 * (step_power / power).sqrt()).min(1.0).asin() * rate / PI
}
