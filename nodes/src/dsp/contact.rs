//! The cycles of an electroglottogram that rises as the vocal folds close. Times are in samples.

use super::history::History;
use super::interpolate::parabola_top;

pub(crate) const LONGEST_CYCLE_SECONDS: f64 = 0.045;
/// A turn counts once the EGG has come back by this share of its recent swing, which fades in this time.
const LEAST_TURN: f32 = 0.2;
const SWING_MEMORY_SECONDS: f64 = 0.03;
/// Nor is a swing under this share of the take's largest a cycle, nor one under `FLAT`.
const LEAST_SHARE_OF_LARGEST: f32 = 0.04;
const LARGEST_MEMORY_SECONDS: f64 = 2.0;
const FLAT: f32 = 1e-5;
/// The folds count as open below this share of a cycle's swing (Howard, 1995).
const OPENING_LEVEL: f32 = 3.0 / 7.0;
/// The slope is taken across twice this time, which evens out noise.
const HALF_SLOPE_SECONDS: f64 = 0.0001;

/// A closure, and the contact quotient of the cycle that it ends.
pub(crate) struct Closing {
    pub time: f64,
    pub last_quotient: Option<f32>,
}

pub(crate) struct ContactFollower {
    samples: History,
    count: u64,
    half_slope: usize,
    longest_cycle: usize,
    is_rising: bool,
    /// The furthest that the EGG has gone since it last turned, and the trough before this rise.
    extreme: f32,
    extreme_time: u64,
    trough: f32,
    trough_time: u64,
    swing: Fading,
    largest_swing: Fading,
    last_closure: Option<f64>,
}

/// A peak value that fades by a factor in each sample.
struct Fading {
    value: f32,
    factor: f32,
}

impl Fading {
    fn new(memory_samples: f64) -> Self {
        Self { value: 0.0, factor: (-1.0 / memory_samples).exp() as f32 }
    }

    fn follow(&mut self, value: f32) -> f32 {
        self.value = (self.value * self.factor).max(value).max(FLAT);
        self.value
    }
}

impl ContactFollower {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            samples: History::new(Self::kept(rate_hz)),
            count: Self::kept(rate_hz) as u64,
            half_slope: ((HALF_SLOPE_SECONDS * rate_hz).round() as usize).max(1),
            longest_cycle: (LONGEST_CYCLE_SECONDS * rate_hz) as usize,
            is_rising: false,
            extreme: 0.0,
            extreme_time: 0,
            trough: 0.0,
            trough_time: 0,
            swing: Fading::new(SWING_MEMORY_SECONDS * rate_hz),
            largest_swing: Fading::new(LARGEST_MEMORY_SECONDS * rate_hz),
            last_closure: None,
        }
    }

    fn kept(rate_hz: f64) -> usize {
        (2.2 * LONGEST_CYCLE_SECONDS * rate_hz) as usize
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(rate_hz: f64) -> usize {
        History::<f32>::heap_bytes(Self::kept(rate_hz))
    }

    /// The time of the next sample.
    pub fn now(&self) -> f64 {
        self.count as f64
    }

    /// Takes a sample. A closure is known once the EGG has begun to fall after it.
    pub fn advance(&mut self, sample: f32) -> Option<Closing> {
        let sample = if sample.abs() < 1e6 { sample } else { 0.0 };
        self.samples.push(sample);
        self.count += 1;
        let rise = if self.is_rising && sample > self.extreme { sample - self.trough } else { 0.0 };
        let least_turn =
            (LEAST_TURN * self.swing.follow(rise)).max(LEAST_SHARE_OF_LARGEST * self.largest_swing.follow(rise));
        let progress = if self.is_rising { sample - self.extreme } else { self.extreme - sample };
        if progress > 0.0 {
            self.extreme = sample;
            self.extreme_time = self.count - 1;
        }
        if -progress < least_turn {
            return None;
        }
        let closing = if self.is_rising { self.closing() } else { None };
        self.trough = self.extreme;
        self.trough_time = self.extreme_time;
        self.is_rising = !self.is_rising;
        self.extreme = sample;
        self.extreme_time = self.count - 1;
        closing
    }

    fn at(&self, time: u64) -> f32 {
        self.samples.back((self.count - 1 - time) as usize)
    }

    /// The steepest point of the rise that has just ended.
    fn closing(&mut self) -> Option<Closing> {
        let half = self.half_slope as u64;
        let slope = |time: u64| self.at(time + half) - self.at(time - half);
        let first = self.trough_time.max(self.count - self.longest_cycle as u64);
        let last = self.extreme_time.min(self.count - half - 2);
        let steepest = (first..=last).max_by(|&a, &b| slope(a).total_cmp(&slope(b)))?;
        let time = steepest as f64 + f64::from(parabola_top([steepest - 1, steepest, steepest + 1].map(slope)).offset);
        let last_closure = self.last_closure.replace(time).filter(|last| time - last <= self.longest_cycle as f64);
        Some(Closing { time, last_quotient: last_closure.and_then(|last| self.quotient(last, time)) })
    }

    /// The share of a cycle from its closure until the EGG last falls through the opening level.
    fn quotient(&self, start: f64, end: f64) -> Option<f32> {
        let cycle = start as u64..end as u64;
        let peak = cycle.clone().map(|time| self.at(time)).reduce(f32::max)?;
        let level = self.trough + OPENING_LEVEL * (peak - self.trough);
        let last_closed = (cycle.start..self.trough_time).rev().find(|&time| self.at(time) > level)?;
        let share = (self.at(last_closed) - level) / (self.at(last_closed) - self.at(last_closed + 1));
        let quotient = ((last_closed as f64 + f64::from(share) - start) / (end - start)) as f32;
        (0.0..1.0).contains(&quotient).then_some(quotient)
    }
}
