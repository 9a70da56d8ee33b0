//! One number for all the readings of a measure in an interval, however long that is.

use crate::dsp::median::median;
use crate::signals::{Average, Reading};

/// A median is taken of at most this many readings, spread evenly.
const MOST_VOTES: usize = 256;
/// A meter gives -200 dB for silence, which has no level.
const SILENCE_DB: f64 = -190.0;

#[derive(Clone)]
pub(super) struct Summary {
    weighted_sum: f64,
    weight: f64,
    votes: [f32; MOST_VOTES],
    vote_count: usize,
    reading_count: usize,
    /// One reading in this many is a vote.
    stride: usize,
}

impl Summary {
    pub const EMPTY: Self =
        Self { weighted_sum: 0.0, weight: 0.0, votes: [0.0; MOST_VOTES], vote_count: 0, reading_count: 0, stride: 1 };

    pub fn add(&mut self, reading: &Reading) {
        let Some(value) = reading.taken() else { return };
        let weight = f64::from(reading.weight);
        self.weight += weight;
        match reading.average {
            Average::Mean => self.weighted_sum += weight * f64::from(value),
            Average::Energy => self.weighted_sum += weight * 10_f64.powf(f64::from(value) / 10.0),
            Average::Median => self.vote(value),
        }
    }

    fn vote(&mut self, value: f32) {
        if self.reading_count.is_multiple_of(self.stride) {
            if self.vote_count == MOST_VOTES {
                self.keep_every_other_vote();
            }
            self.votes[self.vote_count] = value;
            self.vote_count += 1;
        }
        self.reading_count += 1;
    }

    fn keep_every_other_vote(&mut self) {
        self.vote_count /= 2;
        self.stride *= 2;
        for vote in 0..self.vote_count {
            self.votes[vote] = self.votes[2 * vote];
        }
    }

    /// Nothing if no reading was taken.
    pub fn average(&mut self, average: Average) -> Option<f32> {
        let mean = self.weighted_sum / self.weight;
        let value = match average {
            Average::Mean => Some(mean),
            Average::Energy => Some(10.0 * mean.log10()).filter(|&level_db| level_db > SILENCE_DB),
            Average::Median => median(&mut self.votes[..self.vote_count]).map(f64::from),
        };
        value.map(|value| value as f32).filter(|value| value.is_finite())
    }
}
