use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
use crate::dsp::interpolate::smoothstep;
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Splits a pitch into its melody and its vibrato.
    ///
    /// The melody is the line midway between the upper and the lower envelope of the pitch, which
    /// keeps steps and slides as sharp as they were sung. A swing counts as vibrato only if it
    /// repeats, so a single ornament stays in the melody. The latency is two cycles of `slowest`.
    SplitVibrato as "split_vibrato";
    /// The pitch; `composite` gives the most exact.
    IN = Input<Pitch>("in");
    /// The slowest vibrato to expect.
    SLOWEST = Setting("slowest", Unit::Hz, 4.0, 2.0..=20.0);
    /// The widest swing each way that is vibrato, and not a trill.
    WIDEST = Knob("widest", Unit::Semitones, 2.0, 0.01..=12.0);
    /// The pitch without its vibrato.
    MELODY = Output<Pitch>("melody");
    /// The vibrato in semitones.
    DEVIATION = Output<Control>("deviation");
}

/// The highest or lowest value round the middle of a moving window. NaN stands for unvoiced: it
/// stays NaN, and its neighbours look no further than it.
struct Extreme {
    values: History,
    sign: f32,
}

impl Extreme {
    fn next(&mut self, value: f32) -> f32 {
        self.values.push(self.sign * value);
        let (before, after) = self.values.all().split_at(self.values.all().len() / 2);
        let voiced = |value: &&f32| !value.is_nan();
        let near = after.iter().take_while(voiced).chain(before.iter().rev().take_while(voiced));
        self.sign * near.fold(after[0], |most, &value| if value > most { value } else { most })
    }
}

/// An envelope that bridges every dip (with `sign` 1) or peak (-1) shorter than its window.
struct Envelope([Extreme; 2]);

impl Envelope {
    fn new(half: usize, sign: f32) -> Self {
        Self([sign, -sign].map(|sign| Extreme { values: History::filled(2 * half + 1, f32::NAN), sign }))
    }

    fn next(&mut self, value: f32) -> f32 {
        self.0.iter_mut().fold(value, |value, extreme| extreme.next(value))
    }
}

/// The envelopes are worked out about this often; the pitch itself keeps every frame.
const STEP_SECONDS: f64 = 0.004;

pub struct SplitVibrato {
    pitch: PitchGlide,
    step: Hop,
    upper: Envelope,
    lower: Envelope,
    lasting: Envelope,
    middles: History,
    pitches: History,
    /// The middle and the swing at the last step and at the next, and the frames between done.
    ends: [[f32; 2]; 2],
    elapsed: usize,
}

impl Node for SplitVibrato {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, pitch) = (setup.clock(), PitchGlide::new(setup.hop_of(IN)));
        let step = clock.frames_in(STEP_SECONDS);
        let half = clock.frames_in(0.5 / setup.number(SLOWEST)).div_ceil(step);
        let latency = (4 * half + 1) * step;
        setup.set_hop(1);
        setup.set_latency(latency);
        let [upper, lower, lasting] = [1.0, -1.0, -1.0].map(|sign| Envelope::new(half, sign));
        let (middles, pitches) = (History::filled(2 * half + 1, f32::NAN), History::filled(latency + 1, f32::NAN));
        Ok(Self {
            pitch,
            step: Hop::every(step),
            upper,
            lower,
            lasting,
            middles,
            pitches,
            ends: [[f32::NAN; 2]; 2],
            elapsed: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let (input, widest, mut melody) = (io.read(IN), io.knob(WIDEST), io.write(MELODY));
        io.fill_control(DEVIATION, |frame| {
            let now = self.pitch.advance(input.fresh(frame)).semitones().unwrap_or(f32::NAN);
            self.pitches.push(now);
            self.elapsed += 1;
            if self.step.is_due(io, frame) {
                let (upper, lower) = (self.upper.next(now), self.lower.next(now));
                self.middles.push((upper + lower) / 2.0);
                let swing = self.lasting.next((upper - lower) / 2.0);
                (self.ends, self.elapsed) = ([self.ends[1], [self.middles.all()[0], swing]], 0);
            }
            let (share, pitch) = (self.elapsed as f32 / self.step.frames() as f32, self.pitches.all()[0]);
            let [middle, swing] = [0, 1].map(|n| lerp(self.ends[0][n], self.ends[1][n], share));
            // The margin lets a cycle that is deeper than its neighbours through whole.
            let (bound, trill) = (1.5 * swing, smoothstep(4.0 * (swing / widest.at(frame) - 1.0)));
            let deviation =
                if (pitch + bound).is_nan() { 0.0 } else { (pitch - middle).max(-bound).min(bound) * (1.0 - trill) };
            *melody.emit(frame) = Pitch::from_hz(((pitch - deviation) / 12.0).exp2());
            deviation
        });
    }
}
