//! One channel on its way to another rate, with no delay and with the tail kept.

use std::collections::VecDeque;

use anyhow::Result;

use super::resample::Resampler;

const RESAMPLER_CHUNK_SECONDS: f64 = 0.05;

/// How many samples so many become.
pub fn resampled_length(samples: u64, from_hz: u32, to_hz: u32) -> u64 {
    (u128::from(samples) * u128::from(to_hz)).div_ceil(from_hz.into()) as u64
}

/// The default one leaves the rate as it is.
#[derive(Default)]
pub struct ChannelQueue {
    /// At the old rate.
    pub waiting: Vec<f32>,
    /// At the new rate.
    pub ready: VecDeque<f32>,
    resampler: Option<Resampler>,
    /// Samples of the resampler's delay that are still to be dropped.
    delay_left: usize,
}

impl ChannelQueue {
    pub fn between(from_hz: u32, to_hz: u32) -> Result<Self> {
        if from_hz == to_hz {
            return Ok(Self::default());
        }
        let resampler = Resampler::new(from_hz, to_hz, RESAMPLER_CHUNK_SECONDS)?;
        Ok(Self { delay_left: resampler.delay(), resampler: Some(resampler), ..Self::default() })
    }

    /// Converts what is waiting. Once the input has ended, each call pushes out more of the tail.
    pub fn make_ready(&mut self, has_ended: bool) {
        let Some(resampler) = &mut self.resampler else {
            self.ready.extend(&self.waiting);
            self.waiting.clear();
            return;
        };
        let chunk_length = resampler.input_length();
        if has_ended {
            self.waiting.resize(chunk_length, 0.0);
        }
        for chunk in self.waiting.chunks_exact(chunk_length) {
            self.ready.extend(resampler.convert(chunk));
        }
        let used = self.waiting.len() / chunk_length * chunk_length;
        self.waiting.drain(..used);

        let dropped = self.delay_left.min(self.ready.len());
        self.ready.drain(..dropped);
        self.delay_left -= dropped;
    }
}
