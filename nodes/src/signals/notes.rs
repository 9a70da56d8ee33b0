//! Notes to sing, and notes that were sung.

use std::ops::Range;

use melisma_engine::{Clock, Signal};

use super::table::headings;

/// The note of a melody that is sounding now.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Note {
    /// It differs from one note to the next, so that a repeated pitch is sung again.
    pub number: u32,
    /// Its pitch, or 0 in a rest.
    pub hz: f32,
    /// Its amplitude, from 0 to 1.
    pub level: f32,
}

impl Signal for Note {
    const NAME: &'static str = "notes";

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "note", "f0", "level"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        row(&[time, self.number.into(), self.hz.into(), self.level.into()]);
    }
}

/// The measures of a sung note (Maher and Beauchamp, 1990, tables 3 and 4), fresh once it has
/// ended. A note without vibrato has a rate, a depth and wanders of 0, which its table leaves
/// empty. What a note is too short for is NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NoteReport {
    /// When it started, in seconds.
    pub start: f64,
    /// When it ended.
    pub end: f64,
    /// Its mean pitch in Hz.
    pub f0: f32,
    /// The vibrato's rate in Hz.
    pub rate: f32,
    /// The vibrato's swing each way, in percent of `f0`.
    pub depth: f32,
    /// How far the depth strays each way, in percent of itself.
    pub depth_wander: f32,
    /// How far the centre strays each way, in percent of `f0`.
    pub drift: f32,
    /// How far the rate strays each way, in percent of itself.
    pub rate_wander: f32,
    /// The largest swing of a partial within a vibrato cycle, in dB.
    pub partial_ripple: f32,
    /// The swing of the RMS amplitude within a cycle, in dB.
    pub rms_ripple: f32,
}

impl NoteReport {
    /// For a note that is too short to measure.
    pub(crate) fn unmeasured(times: Range<f64>, f0: f32) -> Self {
        let unknown = f32::NAN;
        let Range { start, end } = times;
        Self { start, end, f0, drift: unknown, partial_ripple: unknown, rms_ripple: unknown, ..Self::default() }
    }

    /// The vibrato's swing each way, in cents.
    pub fn extent_cents(&self) -> f32 {
        600.0 * ((100.0 + self.depth) / (100.0 - self.depth)).log2()
    }
}

impl Signal for NoteReport {
    const NAME: &'static str = "note_report";

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        headings([
            "start",
            "end",
            "f0",
            "rate",
            "depth",
            "depth_wander",
            "drift",
            "rate_wander",
            "partial_ripple",
            "rms_ripple",
            "extent",
        ])
    }

    fn rows(&self, _: f64, row: &mut dyn FnMut(&[f64])) {
        let of_vibrato = |value: f32| if self.rate > 0.0 { value.into() } else { f64::NAN };
        if self.end > self.start {
            row(&[
                self.start,
                self.end,
                self.f0.into(),
                of_vibrato(self.rate),
                of_vibrato(self.depth),
                of_vibrato(self.depth_wander),
                self.drift.into(),
                of_vibrato(self.rate_wander),
                self.partial_ripple.into(),
                self.rms_ripple.into(),
                of_vibrato(self.extent_cents()),
            ]);
        }
    }
}
