use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use crate::dsp::history::History;
use crate::dsp::interpolate::{cubic_at, smoothstep};
use crate::settling::pitch_wait_seconds;
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Shifts pitch and formants with 3 ms of latency, by pitch-synchronous overlap-add.
    ///
    /// It cuts a grain round each glottal pulse, and lays the grains closer together or further
    /// apart. Unvoiced sound stays in time. `shift_harmonics` is cleaner, and much later.
    Psola as "psola";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// The sound in which to find the pulses, if not `in`. One such sound for all channels keeps their image.
    MEASURED = Input<Audio>("measured").optional();
    /// The shift of pitch.
    TRANSPOSE = Knob("transpose", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The shift of the formants.
    FORMANTS = Knob("formants", Unit::Semitones, 0.0, -12.0..=12.0);
    /// The shifted voice. Its level changes with the shift, which `match_level` can undo.
    OUT = Output<Audio>("out");
}

/// Lets a grain come from a little after its place, so that on average it is on time.
const LATENCY_SECONDS: f64 = 0.003;
/// The samples that interpolation needs beyond the place it reads at.
const INTERPOLATION_SAMPLES: f64 = 3.0;
/// A grain reaches back less far than this many of the longest periods.
const KEPT_PERIODS: f64 = 5.0;
/// Unvoiced grains lie from one to two of these apart. An even spacing would buzz.
const UNVOICED_SECONDS: f64 = 0.004;
/// Steps of this size through 0 to 1 never repeat, and are the same in every channel.
const GOLDEN_STEP: f64 = 0.618_033_988_749_895;
/// The least share of its error by which the grid of pulses is corrected in a period. Each
/// correction bends the pitch a little.
const LEAST_CORRECTION: f64 = 0.08;
/// The share of the energy that must swing with the period for pulses to be trusted in full.
const CLEAR_PULSES: f64 = 0.3;

/// Times are samples of the input since the node was built.
#[derive(Clone, Copy)]
struct Grain {
    /// Where its middle is laid, and where that is cut from.
    centre: f64,
    source: f64,
    /// Reading faster raises the formants.
    speed: f64,
    /// The furthest that it sounds from its centre.
    reach: f64,
}

/// A grid that is one period wide and is kept on the glottal pulses.
#[derive(Clone, Copy)]
struct Pulses {
    time: f64,
    corrections: f64,
}

pub struct Psola {
    pitch: PitchGlide,
    voice: History,
    guide: History,
    samples_heard: f64,
    latency_samples: f64,
    unvoiced_samples: f64,
    /// From 0 to 1: how long the last unvoiced interval was.
    unevenness: f64,
    pulses: Option<Pulses>,
    falling: Grain,
    rising: Grain,
}

impl Node for Psola {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(LATENCY_SECONDS);
        let latency_samples = latency_frames * clock.frame();
        let longest_period_seconds = 1.0 / f64::from(Pitch::LOWEST_HZ);
        let kept = (KEPT_PERIODS * longest_period_seconds * clock.hz()) as usize + latency_samples + clock.frame();
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_latency(latency_frames);
        setup.set_settling(wait_seconds + 2.0 * longest_period_seconds);
        setup.reserve(IN.name(), 2 * History::<f32>::heap_bytes(kept))?;
        let start = -(latency_samples as f64);
        let first = Grain { centre: start, source: start, speed: 1.0, reach: f64::INFINITY };
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            voice: History::new(kept),
            guide: History::new(kept),
            samples_heard: 0.0,
            latency_samples: latency_samples as f64,
            unvoiced_samples: UNVOICED_SECONDS * clock.hz(),
            unevenness: 0.0,
            pulses: None,
            falling: first,
            rising: first,
        })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.read(PITCH);
        let guide = io.audio(if io.is_wired(MEASURED) { MEASURED } else { IN });
        let by = io.knob(TRANSPOSE);
        let formants = io.knob(FORMANTS);
        io.each_frame(IN, OUT, |frame, input, output| {
            let hz = self.pitch.advance(pitch.fresh(frame)).hz();
            let ratio = f64::from(by.at(frame) / 12.0).exp2();
            let speed = f64::from(formants.at(frame) / 12.0).exp2();
            let first_time = self.samples_heard - self.latency_samples;
            self.voice.extend(input);
            self.guide.extend(&guide[io.clock().samples_of(frame)]);
            self.samples_heard += input.len() as f64;
            for (n, sample) in output.iter_mut().enumerate() {
                let time = first_time + n as f64;
                while time >= self.rising.centre {
                    self.falling = self.rising;
                    self.rising = match hz {
                        Some(hz) => self.voiced_grain(io.clock().hz() / f64::from(hz), ratio, speed),
                        None => self.unvoiced_grain(speed),
                    };
                }
                *sample = self.sound_of(self.falling, time) + self.sound_of(self.rising, time);
            }
        });
    }
}

impl Psola {
    fn sound_of(&self, grain: Grain, time: f64) -> f32 {
        let fade_samples = grain.reach.min(self.rising.centre - self.falling.centre);
        let offset = time - grain.centre;
        let weight = smoothstep(1.0 - (offset.abs() / fade_samples) as f32);
        let oldest_time = self.samples_heard - self.voice.all().len() as f64;
        weight * cubic_at(self.voice.all(), grain.source + grain.speed * offset - oldest_time)
    }

    /// The latest source from which a grain reads nothing that has yet to be heard.
    fn latest_source(&self, centre: f64, speed: f64, reach: f64) -> f64 {
        centre + self.latency_samples - INTERPOLATION_SAMPLES - (speed - 1.0).abs() * reach
    }

    fn unvoiced_grain(&mut self, speed: f64) -> Grain {
        self.pulses = None;
        self.unevenness = (self.unevenness + GOLDEN_STEP).fract();
        let centre = self.falling.centre + self.unvoiced_samples * (1.0 + self.unevenness);
        let reach = 2.0 * self.unvoiced_samples;
        Grain { centre, source: centre.min(self.latest_source(centre, speed, reach)), speed, reach }
    }

    fn voiced_grain(&mut self, period: f64, ratio: f64, speed: f64) -> Grain {
        let is_onset = self.pulses.is_none();
        let mut centre = self.falling.centre + if is_onset { period } else { period / ratio };
        let pulse = self.pulse_near(centre, period);
        // A note's first grain stays where it was sung.
        if is_onset {
            centre = pulse;
        }
        let reach = period / speed;
        let periods_too_late = ((pulse - self.latest_source(centre, speed, reach)) / period).ceil().max(0.0);
        Grain { centre, source: pulse - periods_too_late * period, speed, reach }
    }

    /// Moves the grid on to the pulse nearest a time.
    fn pulse_near(&mut self, time: f64, period: f64) -> f64 {
        let mut pulses = self.pulses.unwrap_or(Pulses { time, corrections: 0.0 });
        let steps = ((time - pulses.time) / period).round();
        if steps != 0.0 || self.pulses.is_none() {
            pulses.time += steps * period;
            pulses.corrections += 1.0;
            let share = (1.0 / pulses.corrections).max(LEAST_CORRECTION);
            pulses.time += share * period * self.periods_to_pulse(pulses.time, period);
        }
        self.pulses = Some(pulses);
        pulses.time
    }

    /// How far after a grid the energy of the last two periods is centred, from -0.5 to 0.5.
    fn periods_to_pulse(&self, grid_time: f64, period: f64) -> f64 {
        let length = (2.0 * period) as usize;
        let recent = &self.guide.all()[self.guide.all().len() - length..];
        let first_time = self.samples_heard - length as f64;
        let mut direction = Complex64::cis(TAU * (first_time - grid_time) / period);
        let turn = Complex64::cis(TAU / period);
        let mut moment = Complex64::ZERO;
        let mut energy = 0.0;
        for (n, &sample) in recent.iter().enumerate() {
            let triangle = 1.0 - (n as f64 / period - 1.0).abs();
            let weighted = triangle * f64::from(sample).powi(2);
            moment += direction * weighted;
            energy += weighted;
            direction *= turn;
        }
        if !energy.is_normal() {
            return 0.0;
        }
        let trust = (moment.norm() / energy / CLEAR_PULSES).min(1.0);
        trust * moment.arg() / TAU
    }
}
