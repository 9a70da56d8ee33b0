use melisma_engine::prelude::*;

use std::f32::consts::TAU;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::simd::*;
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
/// A sample under this is silence, and a factor under its root has no effect.
const FAINTEST: f32 = 1e-25;

struct Line {
    /// Even the shortest line holds more than a vector of samples.
    samples: History,
    /// What is left of low frequencies after one pass, and the pole that takes more of the high.
    gain: f32,
    pole: f32,
    low_passed: f32,
}

impl Line {
    fn tune(&mut self, decay_samples: f32, damping_radians: f32) {
        self.gain = db_to_ratio(-DECAY_DB * self.samples.all().len() as f32 / decay_samples);
        // The pole of the low-pass whose gain at the damping frequency is that same loss again.
        let loss = self.gain.powi(2);
        let excess = loss * (1.0 - damping_radians.cos()) / (1.0 - loss);
        self.pole = 1.0 / (1.0 + excess + (excess * (excess + 2.0)).sqrt());
    }

    /// The next `count` samples out of the line, through its low-pass.
    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, count: usize) -> f32x16<S> {
        let squared = |factor: f32| if factor.powi(4) < FAINTEST { 0.0 } else { factor * factor };
        let pole = self.pole;
        let carried = f32x16::splat(simd, 0.0).shift_elements_right::<1>(pole * self.low_passed);
        // Each step doubles the number of earlier samples that a lane has taken in.
        let mut sums = load(simd, self.samples.all()).mul_add(1.0 - pole, carried);
        sums = sums.shift_elements_right::<1>(0.0).mul_add(pole, sums);
        sums = sums.shift_elements_right::<2>(0.0).mul_add(squared(pole), sums);
        sums = sums.shift_elements_right::<4>(0.0).mul_add(squared(squared(pole)), sums);
        sums = sums.shift_elements_right::<8>(0.0).mul_add(squared(squared(squared(pole))), sums);
        self.low_passed = flushed(sums.to_array()[count - 1].into()) as f32;
        sums
    }

    #[inline(always)]
    fn write<S: Simd>(&mut self, samples: f32x16<S>, count: usize) {
        let is_sound = samples.abs().simd_ge(FAINTEST) & samples.is_finite();
        let samples = is_sound.select(samples, f32x16::splat(samples.simd, 0.0));
        self.samples.extend(&samples.to_array()[..count]);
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
        setup
            .reserve(SIZE.name(), size_of::<Self>() + lengths.map(History::<f32>::heap_bytes).iter().sum::<usize>())?;
        settle_within_limit(setup, expected(setup, DECAY));
        let line = |length: usize| Line { samples: History::new(length), gain: 0.0, pole: 0.0, low_passed: 0.0 };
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
            let samples = io.clock().samples_of(frame);
            reverberate(self, &input[samples.clone()], &mut left[samples.clone()], &mut right[samples]);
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
}

vectorised! {
    fn reverberate(simd, room: &mut Reverb, input: &[f32], left: &mut [f32], right: &mut [f32]) {
        let zero = f32x16::splat(simd, 0.0);
        for ((input, left), right) in input.chunks(LANES).zip(left.chunks_mut(LANES)).zip(right.chunks_mut(LANES)) {
            let mut echoes = [zero; LINES];
            // Each ear hears every other line, so the two share no echo.
            let mut ears = [zero; 2];
            for (n, line) in room.lines.iter_mut().enumerate() {
                let echo = line.read(simd, input.len());
                ears[n % 2] += echo;
                echoes[n] = echo * (SPREAD * line.gain);
            }
            let ear_gain = (2.0 / LINES as f32).sqrt();
            store(ears[0] * ear_gain, left);
            store(ears[1] * ear_gain, right);

            hadamard(&mut echoes);
            let entering = load(simd, input) * room.entry_gain;
            for ((line, echo), sign) in room.lines.iter_mut().zip(echoes).zip(ENTRY_SIGNS) {
                line.write(entering.mul_add(sign, echo), input.len());
            }
        }
    }
}

/// Gives every value a share of every other.
#[inline(always)]
fn hadamard<S: Simd>(values: &mut [f32x16<S>; LINES]) {
    for span in [1, 2, 4, 8] {
        for low in 0..LINES {
            if low & span == 0 {
                let high = values[low + span];
                values[low + span] = values[low] - high;
                values[low] += high;
            }
        }
    }
}
