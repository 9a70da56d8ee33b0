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
    SLOWEST = Setting("slowest", Unit::Hz, 4.0, 1.0..=20.0);
    /// The widest swing each way that is vibrato, and not a trill.
    WIDEST = Knob("widest", Unit::Semitones, 2.0, 0.01..=12.0);
    /// The pitch without its vibrato.
    MELODY = Output<Pitch>("melody");
    /// The vibrato in semitones.
    DEVIATION = Output<Control>("deviation").measures(Unit::Semitones);
}

/// Marks an unvoiced stretch in a curve of semitones.
const UNVOICED: f32 = f32::NAN;
const HIGHEST: f32 = 1.0;
const LOWEST: f32 = -1.0;

/// The highest or lowest value round the middle of a moving window. An unvoiced value stays so, and
/// its neighbours look no further than it.
struct Extreme {
    values: History,
    /// `HIGHEST` or `LOWEST`: the lowest value is the highest of the curve turned over.
    sign: f32,
}

impl Extreme {
    fn new(window_steps: usize, sign: f32) -> Self {
        Self { values: History::filled(window_steps, UNVOICED), sign }
    }

    fn next(&mut self, value: f32) -> f32 {
        self.values.push(self.sign * value);
        let (before, after) = self.values.all().split_at(self.values.all().len() / 2);
        let is_voiced = |value: &&f32| !value.is_nan();
        let later = after.iter().take_while(is_voiced);
        let earlier = before.iter().rev().take_while(is_voiced);
        self.sign * later.chain(earlier).fold(after[0], |most, &value| if value > most { value } else { most })
    }
}

/// An envelope that bridges every dip (with `HIGHEST`) or peak (`LOWEST`) shorter than its window.
struct Envelope {
    /// Closes the dips, and widens all else.
    widen: Extreme,
    /// Takes the widening back.
    narrow: Extreme,
}

impl Envelope {
    fn new(window_steps: usize, sign: f32) -> Self {
        Self { widen: Extreme::new(window_steps, sign), narrow: Extreme::new(window_steps, -sign) }
    }

    fn next(&mut self, value: f32) -> f32 {
        self.narrow.next(self.widen.next(value))
    }
}

/// The envelopes are worked out about this often; the pitch itself keeps every frame.
const STEP_SECONDS: f64 = 0.004;
/// The deviation may be this many times the lasting swing, which lets a cycle that is deeper than
/// its neighbours through whole.
const SWING_MARGIN: f32 = 1.5;
/// A swing is wholly a trill once it passes `widest` by this share.
const TRILL_EDGE: f32 = 0.25;

/// Where the pitch swings, in semitones.
#[derive(Clone, Copy)]
struct Band {
    middle: f32,
    swing: f32,
}

pub struct SplitVibrato {
    pitch: PitchGlide,
    step: Hop,
    upper: Envelope,
    lower: Envelope,
    /// The swing without its short peaks: what repeats.
    lasting: Envelope,
    /// These wait for `lasting`.
    middles: History,
    pitches: History,
    /// At the last step and at the next.
    from: Band,
    to: Band,
    frames_since_step: usize,
}

impl Node for SplitVibrato {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let step_frames = clock.frames_in(STEP_SECONDS);
        let half_cycle_steps = clock.frames_in(0.5 / setup.number(SLOWEST)).div_ceil(step_frames);
        let window_steps = 2 * half_cycle_steps + 1;
        // Four extremes in a row each wait for half a window, and the glide for one step more.
        let latency_frames = (4 * half_cycle_steps + 1) * step_frames;
        setup.set_hop(1);
        setup.set_latency(latency_frames);
        // Each of the three envelopes has two windows, and the middles have one.
        let windows_bytes = 7 * History::<f32>::heap_bytes(window_steps);
        setup.reserve(SLOWEST.name(), windows_bytes + History::<f32>::heap_bytes(latency_frames + 1))?;
        let unvoiced = Band { middle: UNVOICED, swing: UNVOICED };
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(IN)),
            step: Hop::every(step_frames),
            upper: Envelope::new(window_steps, HIGHEST),
            lower: Envelope::new(window_steps, LOWEST),
            lasting: Envelope::new(window_steps, LOWEST),
            middles: History::filled(window_steps, UNVOICED),
            pitches: History::filled(latency_frames + 1, UNVOICED),
            from: unvoiced,
            to: unvoiced,
            frames_since_step: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let widest = io.knob(WIDEST);
        let mut melody = io.write(MELODY);
        io.fill_control(DEVIATION, |frame| {
            let newest = self.pitch.advance(input.fresh(frame)).semitones().unwrap_or(UNVOICED);
            self.pitches.push(newest);
            self.frames_since_step += 1;
            if self.step.is_due(io, frame) {
                self.take_step(newest);
            }
            let pitch = self.pitches.all()[0];
            let deviation = self.deviation(pitch, widest.at(frame));
            *melody.emit(frame) = Pitch::from_hz(((pitch - deviation) / 12.0).exp2());
            deviation
        });
    }
}

impl SplitVibrato {
    fn take_step(&mut self, semitones: f32) {
        let upper = self.upper.next(semitones);
        let lower = self.lower.next(semitones);
        self.middles.push((upper + lower) / 2.0);
        self.from = self.to;
        self.to = Band { middle: self.middles.all()[0], swing: self.lasting.next((upper - lower) / 2.0) };
        self.frames_since_step = 0;
    }

    /// The part of a pitch that is vibrato. All are in semitones.
    fn deviation(&self, pitch: f32, widest: f32) -> f32 {
        let share = self.frames_since_step as f32 / self.step.frames() as f32;
        let middle = lerp(self.from.middle, self.to.middle, share);
        let swing = lerp(self.from.swing, self.to.swing, share);
        if pitch.is_nan() || swing.is_nan() {
            return 0.0;
        }
        let bound = SWING_MARGIN * swing;
        let trill = smoothstep((swing / widest - 1.0) / TRILL_EDGE);
        (pitch - middle).max(-bound).min(bound) * (1.0 - trill)
    }
}
