//! One number for all the readings of a measure in an interval, however long that is.

use crate::dsp::median::RunningMedian;
use crate::signals::{Average, Reading};

/// A meter gives -200 dB for silence, which has no level.
const SILENCE_DB: f64 = -190.0;

#[derive(Clone)]
pub(super) struct Summary {
    weighted_sum: f64,
    weight: f64,
    median: RunningMedian,
}

impl Summary {
    pub const EMPTY: Self = Self { weighted_sum: 0.0, weight: 0.0, median: RunningMedian::EMPTY };

    pub fn add(&mut self, reading: &Reading) {
        let Some(value) = reading.taken() else { return };
        let weight = f64::from(reading.weight);
        self.weight += weight;
        match reading.average {
            Average::Mean => self.weighted_sum += weight * f64::from(value),
            Average::Energy => self.weighted_sum += weight * 10_f64.powf(f64::from(value) / 10.0),
            Average::Median => self.median.add(value),
        }
    }

    /// Nothing if no reading was taken.
    pub fn average(&self, average: Average) -> Option<f32> {
        let mean = self.weighted_sum / self.weight;
        let value = match average {
            Average::Mean => Some(mean),
            Average::Energy => Some(10.0 * mean.log10()).filter(|&level_db| level_db > SILENCE_DB),
            Average::Median => self.median.value().map(f64::from),
        };
        value.map(|value| value as f32).filter(|value| value.is_finite())
    }
}
