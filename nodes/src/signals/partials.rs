//! Sounds as sums of sinusoids.

use melisma_engine::{Clock, Signal};

use super::fixed_capacity::refill;
use super::table::headings;
use crate::dsp::decibels::ratio_to_db;
use crate::dsp::interpolate::lerp;
use crate::dsp::oscillator_bank::{Point, Segment};

/// One sinusoid at one instant: `amplitude * cos(phase)`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Partial {
    /// The track's number, or the harmonic's.
    pub number: u32,
    /// Its frequency.
    pub hz: f32,
    /// Its peak amplitude.
    pub amplitude: f32,
    /// In radians.
    pub phase: f32,
}

impl Partial {
    /// The most that one value holds.
    pub const MOST: usize = 512;

    #[inline]
    pub(crate) fn point(self, step_seconds: f64) -> Point {
        let phase = f64::from(self.phase) * (1.0 / std::f64::consts::TAU);
        Point { amplitude: self.amplitude.into(), phase, speed: f64::from(self.hz) * step_seconds }
    }

    /// The partial at a `share` of the way to how it is `seconds` later, with cubic phase.
    pub fn towards(self, later: Self, seconds: f64, share: f64) -> Self {
        let point = Segment::new(self.point(seconds), later.point(seconds), 1.0).at(share);
        let hz = lerp(self.hz, later.hz, share as f32);
        let phase = (point.phase * std::f64::consts::TAU) as f32;
        Self { number: self.number, hz, amplitude: point.amplitude as f32, phase }
    }
}

macro_rules! partial_list {
    ($(#[doc = $doc:literal])+ $type:ident, $name:literal, $heading:literal) => {
        $(#[doc = $doc])+
        #[derive(Debug)]
        #[non_exhaustive]
        pub struct $type {
            /// At most [`Partial::MOST`].
            pub partials: Vec<Partial>,
        }

        impl Signal for $type {
            const NAME: &'static str = $name;

            fn new(_: Clock) -> Self {
                Self { partials: Vec::with_capacity(Partial::MOST) }
            }

            fn heap_bytes(_: Clock) -> usize {
                Partial::MOST * size_of::<Partial>()
            }

            fn copy_from(&mut self, other: &Self) {
                refill(&mut self.partials, &other.partials);
            }

            fn columns(&self) -> Vec<String> {
                headings(["time", $heading, "freq", "amplitude", "phase"])
            }

            fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
                for &Partial { number, hz, amplitude, phase } in &self.partials {
                    row(&[time, number.into(), hz.into(), amplitude.into(), phase.into()]);
                }
            }
        }
    };
}

partial_list! {
    /// The peaks of one spectrum, in order of frequency.
    Peaks, "peaks", "peak"
}

partial_list! {
    /// Partials that keep their numbers for as long as they last, in order of number.
    Tracks, "tracks", "track"
}

/// The partials near the multiples of a pitch.
#[derive(Debug)]
#[non_exhaustive]
pub struct Harmonics {
    /// The pitch in Hz, or 0 when there are no partials.
    pub f0: f32,
    /// A factor from 0 to 1 that fades a note's harmonics in and out when they are synthesised.
    pub presence: f32,
    /// Harmonics 1, 2, 3 and so on; one that was not found has no amplitude.
    pub partials: Vec<Partial>,
}

impl Harmonics {
    /// The amplitude-weighted mean of `f_k / k` (Maher and Beauchamp, 1990, equation 2).
    pub(crate) fn composite_hz(&self) -> f32 {
        let weight: f32 = self.partials.iter().map(|partial| partial.amplitude).sum();
        let sum: f32 = self.partials.iter().map(|partial| partial.amplitude * partial.hz / partial.number as f32).sum();
        if weight.is_normal() { sum / weight } else { self.f0 }
    }

    /// The sum of the squared amplitudes.
    pub(crate) fn power(&self) -> f32 {
        self.partials.iter().map(|partial| partial.amplitude.powi(2)).sum()
    }

    /// Scales all amplitudes alike, unless there are none.
    pub(crate) fn scale_to_power(&mut self, power: f32) {
        let gain = (power / self.power()).sqrt();
        if gain.is_finite() {
            for partial in &mut self.partials {
                partial.amplitude *= gain;
            }
        }
    }

    /// The harmonics that were found.
    pub fn found(&self) -> impl Iterator<Item = &Partial> {
        self.partials.iter().filter(|partial| partial.amplitude > 0.0)
    }
}

impl Signal for Harmonics {
    const NAME: &'static str = "harmonics";

    fn new(_: Clock) -> Self {
        Self { f0: 0.0, presence: 0.0, partials: Vec::with_capacity(Partial::MOST) }
    }

    fn heap_bytes(clock: Clock) -> usize {
        Tracks::heap_bytes(clock)
    }

    fn copy_from(&mut self, other: &Self) {
        self.f0 = other.f0;
        self.presence = other.presence;
        refill(&mut self.partials, &other.partials);
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "f0", "harmonic", "freq", "level", "phase"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for &Partial { number, hz, amplitude, phase } in self.found() {
            row(&[time, self.f0.into(), number.into(), hz.into(), ratio_to_db(amplitude).into(), phase.into()]);
        }
    }
}
