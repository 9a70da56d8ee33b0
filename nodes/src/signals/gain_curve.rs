use melisma_engine::{Clock, Signal};

use super::table::headings;
use crate::dsp::decibels::db_to_ratio;
use crate::dsp::interpolate::lerp;

/// A gain for each frequency.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GainCurve {
    /// Gains in dB, [`STEP_HZ`](Self::STEP_HZ) apart from 0 Hz. The last holds above them.
    pub db: [f32; Self::POINTS],
}

impl GainCurve {
    /// How many gains it has.
    pub const POINTS: usize = 256;
    /// Their spacing.
    pub const STEP_HZ: f32 = 25.0;

    /// A node holds its gains within this, so that any chain of them stays finite.
    const LARGEST_DB: f32 = 100.0;

    /// The frequency of a point.
    pub(crate) const fn hz_of(point: usize) -> f32 {
        point as f32 * Self::STEP_HZ
    }

    /// Sets each point from its number.
    #[inline]
    pub(crate) fn set(&mut self, db_of: impl Fn(usize) -> f32) {
        self.db = std::array::from_fn(|n| db_of(n).clamp(-Self::LARGEST_DB, Self::LARGEST_DB));
    }

    /// The gain in dB at a frequency.
    #[inline]
    pub fn db_at(&self, hz: f32) -> f32 {
        let place = (hz / Self::STEP_HZ).max(0.0).min((Self::POINTS - 1) as f32);
        let below = (place as usize).min(Self::POINTS - 2);
        lerp(self.db[below], self.db[below + 1], place - below as f32)
    }

    pub(crate) fn ratio_at(&self, hz: f32) -> f32 {
        db_to_ratio(self.db_at(hz))
    }

    fn blend(&mut self, from: &Self, to: &Self, share: f32) {
        self.db = std::array::from_fn(|n| lerp(from.db[n], to.db[n], share));
    }
}

impl Signal for GainCurve {
    const NAME: &'static str = "gain_curve";
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = Some(Self::blend);

    fn new(_: Clock) -> Self {
        Self { db: [0.0; Self::POINTS] }
    }

    fn copy_from(&mut self, other: &Self) {
        self.db = other.db;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "freq", "gain"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for (n, &db) in self.db.iter().enumerate() {
            row(&[time, n as f64 * f64::from(Self::STEP_HZ), db.into()]);
        }
    }
}
