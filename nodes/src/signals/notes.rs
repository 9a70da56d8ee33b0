//! Notes to sing, and notes that were sung.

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
/// ended. A note without vibrato has a rate, a depth and wanders of 0.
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
        if self.end > self.start {
            row(&[
                self.start,
                self.end,
                self.f0.into(),
                self.rate.into(),
                self.depth.into(),
                self.depth_wander.into(),
                self.drift.into(),
                self.rate_wander.into(),
                self.partial_ripple.into(),
                self.rms_ripple.into(),
                self.extent_cents().into(),
            ]);
        }
    }
}
