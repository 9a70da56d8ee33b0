//! Follows a voice from cycle to cycle by matching waveforms, as Praat's "To PointProcess (periodic, cc)" does.

use std::f64::consts::PI;

use melisma_engine::prelude::*;

use super::surroundings::{DelayedPitch, Surroundings};
use crate::dsp::cross_correlation::correlate_normalised;
use crate::dsp::interpolate::parabola_top;
use crate::settling::pitch_wait_seconds;
use crate::signals::Pitch;

/// The next cycle is looked for between these shares of the pitch's period.
const SHORTEST: f64 = 0.8;
const LONGEST: f64 = 1.25;
/// Cycles that are less alike than this are not of one voice.
const LEAST_LIKENESS: f32 = 0.3;
/// Matching lets a mark drift, so it is put back on the waveform's peak this often.
const ANCHOR_SECONDS: f64 = 0.1;
/// A cycle's amplitude is taken under a window that reaches this share of a period to each side.
const AMPLITUDE_REACH: f64 = 0.2;
/// In periods: half for moving a mark, the longest lag, and half of the window.
const REACH_PERIODS: f64 = 0.5 + LONGEST + 0.5;

/// From one mark to the next. Lengths are in samples.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub length: f64,
    pub previous_length: Option<f64>,
    pub first_amplitude: f32,
    pub last_amplitude: f32,
}

pub(super) struct CycleFollower {
    sound: Surroundings,
    pitch: DelayedPitch,
    likeness: Vec<f32>,
    /// In samples after the instant. A mark is taken up once that has passed it.
    next_mark: f64,
    previous_length: Option<f64>,
    samples_since_anchor: f64,
}

impl CycleFollower {
    pub fn new(setup: &mut Setup, input: Input<Audio>, pitch: Input<Pitch>) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let longest_period_seconds = 1.0 / f64::from(Pitch::LOWEST_HZ);
        let longest_period = (longest_period_seconds * clock.hz()).ceil();
        let reach_samples = (REACH_PERIODS * longest_period) as usize + clock.frame() + 4;
        let sound = Surroundings::new(setup, input, reach_samples)?;
        let wait_seconds = pitch_wait_seconds(setup, pitch);
        setup.set_settling(wait_seconds + 2.0 * longest_period_seconds);
        setup.reserve(input.name(), longest_period as usize * size_of::<f32>())?;
        Ok(Self {
            pitch: DelayedPitch::new(setup, pitch, &sound)?,
            sound,
            likeness: Vec::with_capacity(longest_period as usize),
            next_mark: 0.0,
            previous_length: None,
            samples_since_anchor: 0.0,
        })
    }

    /// Takes in one frame, and gives each cycle that starts in the frame being measured.
    pub fn advance(&mut self, samples: &[f32], pitch: Option<&Pitch>, clock: Clock, mut take: impl FnMut(Cycle)) {
        self.sound.extend(samples);
        self.next_mark -= samples.len() as f64;
        let Some(hz) = self.pitch.advance(pitch) else {
            self.next_mark = 0.0;
            self.previous_length = None;
            return;
        };
        let period = clock.hz() / f64::from(hz);
        while self.next_mark < 0.0 {
            if self.previous_length.is_none() || self.samples_since_anchor > ANCHOR_SECONDS * clock.hz() {
                self.anchor(period);
            }
            let cycle = self.match_cycle(period);
            self.previous_length = cycle.map(|cycle| cycle.length);
            let length = self.previous_length.unwrap_or(period);
            self.next_mark += length;
            self.samples_since_anchor += length;
            if let Some(cycle) = cycle {
                take(cycle);
            }
        }
    }

    /// The next mark's place in all that is heard.
    fn mark(&self) -> f64 {
        (self.sound.all().len() / 2) as f64 + self.next_mark
    }

    fn anchor(&mut self, period: f64) {
        let samples = self.sound.all();
        let first = (self.mark() - period / 2.0).ceil() as usize;
        let peak = (first..first + period as usize).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs()));
        self.next_mark += peak.unwrap_or(first) as f64 - self.mark();
        self.previous_length = None;
        self.samples_since_anchor = 0.0;
    }

    fn match_cycle(&mut self, period: f64) -> Option<Cycle> {
        let mark = self.mark();
        let samples = self.sound.all();
        let shortest = (SHORTEST * period) as usize - 1;
        let lags = shortest..(LONGEST * period) as usize + 3;
        let start = (mark - period / 2.0).round() as usize;
        correlate_normalised(&samples[start..], period.round() as usize, lags, &mut self.likeness);

        let likeness = &self.likeness;
        let peaks = (1..likeness.len() - 1).filter(|&n| likeness[n] >= likeness[n - 1].max(likeness[n + 1]));
        let best =
            peaks.filter(|&n| likeness[n] > LEAST_LIKENESS).max_by(|&a, &b| likeness[a].total_cmp(&likeness[b]))?;
        let top = parabola_top([likeness[best - 1], likeness[best], likeness[best + 1]]);
        let length = (shortest + best) as f64 + f64::from(top.offset);
        length.is_finite().then(|| Cycle {
            length,
            previous_length: self.previous_length,
            first_amplitude: amplitude(samples, mark, AMPLITUDE_REACH * length),
            last_amplitude: amplitude(samples, mark + length, AMPLITUDE_REACH * length),
        })
    }
}

/// The RMS under a Hann window that reaches so many samples to each side of a place.
fn amplitude(samples: &[f32], place: f64, reach: f64) -> f32 {
    let mut energy = 0.0;
    let mut window_energy = 0.0;
    for n in (place - reach).ceil() as usize..=(place + reach) as usize {
        let weight = 0.5 + 0.5 * (PI * (n as f64 - place) / reach).cos();
        energy += (weight * f64::from(samples[n])).powi(2);
        window_energy += weight * weight;
    }
    (energy / window_energy).sqrt() as f32
}

/// Whether neither of two numbers is more than so many times the other.
pub(super) fn are_within_factor(a: f64, b: f64, factor: f64) -> bool {
    a <= factor * b && b <= factor * a
}
