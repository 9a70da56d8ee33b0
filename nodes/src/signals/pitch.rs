use melisma_engine::{Clock, Signal};

use super::table::headings;
use crate::dsp::interpolate::lerp;

/// The fundamental frequency of a voice, if it has one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pitch(f32);

impl Pitch {
    /// The lowest pitch in Hz that nodes make room for.
    pub const LOWEST_HZ: f32 = 40.0;
    /// The highest.
    pub const HIGHEST_HZ: f32 = 2500.0;

    /// A pitch held to that range. Zero, or anything but a positive number, is unvoiced.
    pub fn from_hz(hz: f32) -> Self {
        Self(if hz > 0.0 { hz.clamp(Self::LOWEST_HZ, Self::HIGHEST_HZ) } else { 0.0 })
    }

    /// The frequency, or nothing when unvoiced.
    pub fn hz(self) -> Option<f32> {
        (self.0 > 0.0).then_some(self.0)
    }

    /// Semitones above 1 Hz, or nothing when unvoiced.
    pub(crate) fn semitones(self) -> Option<f32> {
        self.hz().map(|hz| 12.0 * hz.log2())
    }

    pub(super) fn towards(self, to: Self, share: f32) -> Self {
        match (self.hz(), to.hz()) {
            (Some(from), Some(to)) => Self(lerp(from, to, share)),
            _ if share < 0.5 => self,
            _ => to,
        }
    }
}

impl Signal for Pitch {
    const NAME: &'static str = "pitch";
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> =
        Some(|out, from, to, share| *out = from.towards(*to, share));

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "f0"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        row(&[time, self.0.into()]);
    }
}

/// The most glottal periods that can start in one frame.
pub(super) fn most_periods(clock: Clock) -> usize {
    (clock.frame_seconds() * f64::from(Pitch::HIGHEST_HZ)) as usize + 2
}
