//! One channel on its way from one sample rate to another, without allocating.

use std::collections::VecDeque;

use anyhow::Result;

use melisma_formats::audio::resample::Resampler;

const RESAMPLER_CHUNK_SECONDS: f64 = 0.005;
/// The most samples that pass between the device and the graph at a time.
pub(super) const LONGEST_FILL: usize = 1024;
/// With the widest ratio of rates, 24, a fill is this long with room to spare.
const LONGEST_CONVERTED_FILL: usize = 64 * LONGEST_FILL;

pub(super) struct RateQueue {
    resampler: Option<Resampler>,
    /// At the old rate, until they make a chunk.
    waiting: Vec<f32>,
    /// At the new rate.
    pub ready: VecDeque<f32>,
}

impl RateQueue {
    pub fn new(from_hz: u32, to_hz: u32) -> Result<Self> {
        let resampler =
            if from_hz == to_hz { None } else { Some(Resampler::new(from_hz, to_hz, RESAMPLER_CHUNK_SECONDS)?) };
        let mut queue = Self { resampler, waiting: Vec::new(), ready: VecDeque::new() };
        queue.waiting.reserve(queue.input_chunk());
        queue.ready.reserve(4 * queue.output_chunk() + LONGEST_CONVERTED_FILL);
        Ok(queue)
    }

    /// Samples that the resampler takes at a time; 0 without one.
    pub fn input_chunk(&self) -> usize {
        self.resampler.as_ref().map_or(0, Resampler::input_length)
    }

    pub fn output_chunk(&self) -> usize {
        self.resampler.as_ref().map_or(0, Resampler::output_length)
    }

    /// How many samples to push next, on the way to having `wanted` ready.
    pub fn samples_to_push(&self, wanted: usize) -> usize {
        match self.resampler {
            _ if self.ready.len() >= wanted => 0,
            Some(_) => self.input_chunk() - self.waiting.len(),
            None => wanted - self.ready.len(),
        }
    }

    pub fn push(&mut self, sample: f32) {
        let Some(resampler) = &mut self.resampler else { return self.ready.push_back(sample) };
        self.waiting.push(sample);
        if self.waiting.len() == resampler.input_length() {
            self.ready.extend(resampler.convert(&self.waiting));
            self.waiting.clear();
        }
    }
}
