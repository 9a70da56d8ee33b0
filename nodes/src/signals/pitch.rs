use melisma_engine::{Clock, Signal};

use super::table::headings;
use crate::dsp::interpolate::lerp;

/// The fundamental frequency of a voice, if it has one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pitch {
    hz: f32,
    confidence: Option<f32>,
}

/// The same frequency is the same pitch, however it was come by.
impl PartialEq for Pitch {
    fn eq(&self, other: &Self) -> bool {
        self.hz == other.hz
    }
}

impl Pitch {
    /// The lowest pitch in Hz that nodes make room for.
    pub const LOWEST_HZ: f32 = 40.0;
    /// The highest.
    pub const HIGHEST_HZ: f32 = 2500.0;

    /// A pitch held to that range. Zero, or anything but a positive number, is unvoiced.
    pub fn from_hz(hz: f32) -> Self {
        Self { hz: if hz > 0.0 { hz.clamp(Self::LOWEST_HZ, Self::HIGHEST_HZ) } else { 0.0 }, confidence: None }
    }

    /// A pitch that a tracker has found.
    pub(crate) fn measured(hz: f32, confidence: f32) -> Self {
        Self { confidence: Some(confidence.clamp(0.0, 1.0)), ..Self::from_hz(hz) }
    }

    /// For a pitch straight from `voice_pitch`: how well the sound repeats at it, from 0 to 1.
    pub fn confidence(self) -> Option<f32> {
        self.confidence
    }

    /// The frequency, or nothing when unvoiced.
    pub fn hz(self) -> Option<f32> {
        (self.hz > 0.0).then_some(self.hz)
    }

    /// From semitones above 1 Hz. NaN is unvoiced.
    pub(crate) fn from_semitones(semitones: f32) -> Self {
        Self::from_hz((semitones / 12.0).exp2())
    }

    /// Semitones above 1 Hz, or nothing when unvoiced.
    pub(crate) fn semitones(self) -> Option<f32> {
        self.hz().map(|hz| 12.0 * hz.log2())
    }

    pub(super) fn towards(self, to: Self, share: f32) -> Self {
        match (self.hz(), to.hz()) {
            (Some(from), Some(to)) => Self { hz: lerp(from, to, share), confidence: None },
            _ if share < 0.5 => Self { confidence: None, ..self },
            _ => Self { confidence: None, ..to },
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
        if self.confidence.is_some() { headings(["time", "f0", "confidence"]) } else { headings(["time", "f0"]) }
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        match self.confidence {
            Some(confidence) => row(&[time, self.hz.into(), confidence.into()]),
            None => row(&[time, self.hz.into()]),
        }
    }
}

/// The most glottal periods that can start in one frame.
pub(super) fn most_periods(clock: Clock) -> usize {
    (clock.frame_seconds() * f64::from(Pitch::HIGHEST_HZ)) as usize + 2
}
