use melisma_engine::prelude::*;

use std::f32::consts::TAU;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::flush::flushed;
use crate::settling::{expected, settle_within_limit};

declare! {
    /// The reverberation of a room, from sixteen delays that feed each other. It has no direct
    /// sound, and about the power of its input at any `decay`.
    Reverb as "reverb";
    /// The sound.
    IN = Input<Audio>("in");
    /// The time in which low frequencies die away by 60 dB.
    DECAY = Knob("decay", Unit::Seconds, 1.2, 0.05..=30.0);
    /// At this frequency they die away twice as fast, and above it faster still.
    DAMPING = Knob("damping", Unit::Hz, 5000.0, 200.0..=96000.0);
    /// A factor on the times between echoes.
    SIZE = Setting("size", Unit::Plain, 1.0, 0.2..=4.0);
    /// What the left ear gets.
    LEFT = Output<Audio>("left");
    /// What the right ear gets, which is unlike it.
    RIGHT = Output<Audio>("right");
}

const LINES: usize = 16;
/// Primes, so that echoes seldom fall together. They count samples at `DESIGN_RATE_HZ`.
const LENGTHS: [usize; LINES] =
    [563, 673, 797, 907, 1051, 1187, 1327, 1483, 1637, 1811, 1997, 2179, 2383, 2617, 2851, 3109];
const DESIGN_RATE_HZ: f64 = 48000.0;
/// The signs with which the sound enters the lines. Its Hadamard transform is flat.
const ENTRY_SIGNS: [f32; LINES] = [1., 1., 1., -1., 1., 1., 1., -1., 1., 1., 1., -1., -1., -1., -1., 1.];
/// One over the root of `LINES`, which makes the Hadamard transform keep power.
const SPREAD: f32 = 0.25;
const DECAY_DB: f32 = 60.0;

struct Line {
    ring: Vec<f32>,
    index: usize,
    /// What is left of low frequencies after one pass, and the pole that takes more of the high.
    gain: f32,
    pole: f32,
    low_passed: f32,
}

impl Line {
    fn tune(&mut self, decay_samples: f32, damping_radians: f32) {
        self.gain = db_to_ratio(-DECAY_DB * self.ring.len() as f32 / decay_samples);
        // The pole of the low-pass whose gain at the damping frequency is that same loss again.
        let loss = self.gain.powi(2);
        let excess = loss * (1.0 - damping_radians.cos()) / (1.0 - loss);
        self.pole = 1.0 / (1.0 + excess + (excess * (excess + 2.0)).sqrt());
    }

    fn read(&mut self) -> f32 {
        self.low_passed = self.ring[self.index] * (1.0 - self.pole) + self.low_passed * self.pole;
        self.low_passed
    }

    fn write(&mut self, sample: f32) {
        self.ring[self.index] = flushed(sample.into()) as f32;
        self.index = if self.index + 1 == self.ring.len() { 0 } else { self.index + 1 };
    }
}

pub struct Reverb {
    lines: [Line; LINES],
    /// The decay and the damping that the lines are tuned to.
    tuned_to: [f32; 2],
    entry_gain: f32,
}

impl Node for Reverb {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let scale = setup.number(SIZE) * setup.clock().hz() / DESIGN_RATE_HZ;
        let lengths = LENGTHS.map(|length| (length as f64 * scale) as usize | 1);
        setup.reserve(SIZE.name(), size_of::<Self>() + lengths.iter().sum::<usize>() * size_of::<f32>())?;
        settle_within_limit(setup, expected(setup, DECAY));
        let line = |length: usize| Line { ring: vec![0.0; length], index: 0, gain: 0.0, pole: 0.0, low_passed: 0.0 };
        Ok(Self { lines: lengths.map(line), tuned_to: [0.0; 2], entry_gain: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let decay = io.knob(DECAY);
        let damping = io.knob(DAMPING);
        let mut left = io.audio_out(LEFT);
        let mut right = io.audio_out(RIGHT);
        for frame in 0..io.frames() {
            self.tune(decay.at(frame), damping.at(frame), io.clock().hz() as f32);
            for n in io.clock().samples_of(frame) {
                [left[n], right[n]] = self.next(input[n]);
            }
            for line in &mut self.lines {
                line.low_passed = flushed(line.low_passed.into()) as f32;
            }
        }
    }
}

impl Reverb {
    fn tune(&mut self, decay_seconds: f32, damping_hz: f32, rate_hz: f32) {
        if self.tuned_to == [decay_seconds, damping_hz] {
            return;
        }
        self.tuned_to = [decay_seconds, damping_hz];
        for line in &mut self.lines {
            line.tune(decay_seconds * rate_hz, TAU * (damping_hz / rate_hz).min(0.5));
        }
        // What comes in makes up for the power that a pass loses.
        let kept_power = self.lines.iter().map(|line| line.gain.powi(2)).sum::<f32>() / LINES as f32;
        self.entry_gain = (1.0 - kept_power).sqrt();
    }

    fn next(&mut self, sample: f32) -> [f32; 2] {
        let mut echoes = self.lines.each_mut().map(Line::read);
        // Each ear hears every other line, so the two share no echo.
        let ear = |first: usize| echoes.iter().skip(first).step_by(2).sum::<f32>() / (0.5 * LINES as f32).sqrt();
        let ears = [ear(0), ear(1)];
        for (echo, line) in echoes.iter_mut().zip(&self.lines) {
            *echo *= SPREAD * line.gain;
        }
        hadamard(&mut echoes);
        for ((line, echo), sign) in self.lines.iter_mut().zip(echoes).zip(ENTRY_SIGNS) {
            line.write(echo + sign * self.entry_gain * sample);
        }
        ears
    }
}

/// Gives every value a share of every other.
fn hadamard(values: &mut [f32; LINES]) {
    for span in [1, 2, 4, 8] {
        for low in (0..LINES).filter(|low| low & span == 0) {
            let difference = values[low] - values[low + span];
            values[low] += values[low + span];
            values[low + span] = difference;
        }
    }
}
