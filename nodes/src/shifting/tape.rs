//! A take in memory, or its latest part, with what is needed to choose where to splice it.

use std::ops::Range;

use crate::dsp::simd::dot;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::Pitch;
use melisma_engine::Clock;

/// An onset is where the power of the sound's slope rises to this many times its recent mean.
const ONSET_RISE: f32 = 4.0;
/// The time constants of that power and of its mean. The first spans a low voice's period.
const POWER_SECONDS: f64 = 0.004;
const MEAN_SECONDS: f64 = 0.025;
/// In a voiced sound, each glottal pulse is a rise too, so an onset must be this much steeper.
const VOICED_MARGIN: f32 = 1.3;

/// Longer than any piece that is compared.
const OVERLAP_SECONDS: f64 = 0.06;

fn overlap_samples(clock: Clock) -> usize {
    (OVERLAP_SECONDS * clock.hz()) as usize
}

#[derive(Clone, Copy, Default)]
struct Mark {
    pitch: Pitch,
    is_onset: bool,
}

/// Places count samples from the start of the take. Outside it all is silent.
pub(super) struct Tape {
    /// These go round. `guide` repeats its start after its end, so that a piece of it is never split.
    sound: Vec<f32>,
    guide: Vec<f32>,
    frames_recorded: usize,
    last_guide_sample: f32,
    is_endless: bool,
    /// One for each frame.
    marks: Vec<Mark>,
    frame_samples: usize,
    slope_power: f32,
    mean_slope_power: f32,
    power_share: f32,
    mean_share: f32,
    pub has_overflowed: bool,
}

impl Tape {
    pub fn heap_bytes(frames: usize, clock: Clock) -> usize {
        let overlap_bytes = overlap_samples(clock) * size_of::<f32>();
        frames.saturating_mul(2 * clock.frame() * size_of::<f32>() + size_of::<Mark>()).saturating_add(overlap_bytes)
    }

    /// An endless one forgets its oldest frames, and any other stops when it is full.
    pub fn new(frames: usize, clock: Clock, is_endless: bool) -> Self {
        Self {
            sound: vec![0.0; frames * clock.frame()],
            guide: vec![0.0; frames * clock.frame() + overlap_samples(clock)],
            frames_recorded: 0,
            last_guide_sample: 0.0,
            is_endless,
            marks: vec![Mark::default(); frames],
            frame_samples: clock.frame(),
            slope_power: 0.0,
            mean_slope_power: 0.0,
            power_share: smoothing_share(clock.frame_seconds(), POWER_SECONDS) as f32,
            mean_share: smoothing_share(clock.frame_seconds(), MEAN_SECONDS) as f32,
            has_overflowed: false,
        }
    }

    pub fn record(&mut self, frame: usize, sound: &[f32], guide: &[f32], pitch: Pitch) {
        if frame >= self.marks.len() && !self.is_endless {
            self.has_overflowed |= sound.iter().any(|sample| sample.abs() > f32::EPSILON);
            return;
        }
        self.frames_recorded = frame + 1;
        let frame = frame % self.marks.len();
        let start = frame * self.frame_samples;
        let end = start + self.frame_samples;
        self.sound[start..end].copy_from_slice(sound);
        self.guide[start..end].copy_from_slice(guide);

        for (repeated, sample) in self.guide.iter_mut().skip(self.sound.len() + start).zip(guide) {
            *repeated = *sample;
        }
        let slopes = guide.iter().map(|&sample| sample - std::mem::replace(&mut self.last_guide_sample, sample));
        let power: f32 = slopes.map(|slope| slope.powi(2)).sum();
        let power = if power.is_finite() { power + f32::EPSILON.powi(2) } else { self.slope_power };
        self.slope_power += (power - self.slope_power) * self.power_share;
        let least_rise = if pitch.hz().is_some() { VOICED_MARGIN * ONSET_RISE } else { ONSET_RISE };
        self.marks[frame] = Mark { pitch, is_onset: self.slope_power > least_rise * self.mean_slope_power };
        self.mean_slope_power += (self.slope_power - self.mean_slope_power) * self.mean_share;
    }

    pub fn sample(&self, place: i64) -> f32 {
        self.index_of(place).map_or(0.0, |index| self.sound[index])
    }

    fn index_of(&self, place: i64) -> Option<usize> {
        let end = self.frames_recorded as i64 * self.frame_samples as i64;
        let length = self.sound.len() as i64;
        ((end - length).max(0)..end).contains(&place).then(|| (place % length) as usize)
    }

    fn mark(&self, frame: i64) -> Mark {
        let index = self.index_of(frame * self.frame_samples as i64);
        index.map(|index| self.marks[index / self.frame_samples]).unwrap_or_default()
    }

    fn frame_of(&self, place: i64) -> i64 {
        place.div_euclid(self.frame_samples as i64)
    }

    pub fn pitch(&self, place: i64) -> Pitch {
        self.mark(self.frame_of(place)).pitch
    }

    /// The start of the first frame among these places that holds an onset.
    pub fn first_onset(&self, places: Range<i64>) -> Option<i64> {
        let mut frames = self.frame_of(places.start)..=self.frame_of(places.end);
        frames.find(|&frame| self.mark(frame).is_onset).map(|frame| frame * self.frame_samples as i64)
    }

    /// The correlation, from -1 to 1, of the guide from two places on.
    pub fn likeness(&self, first: i64, second: i64, length: usize) -> f32 {
        let piece = |place: i64| self.guide[self.index_of(place)?..].get(..length);
        let (Some(first), Some(second)) = (piece(first), piece(second)) else { return 0.0 };
        let likeness = dot(first, second) / (dot(first, first).sqrt() * dot(second, second).sqrt());
        if likeness.is_finite() { likeness } else { 0.0 }
    }
}
