//! Changing the sample rate of one channel, a chunk at a time and without allocating.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

const CHANNELS: usize = 1;
const TRANSFORMS_A_CHUNK: usize = 1;

/// A converter between two fixed rates.
pub struct Resampler {
    fft: Fft<f32>,
    output: Vec<f32>,
}

impl Resampler {
    /// A longer chunk has a sharper filter and a longer delay.
    pub fn new(from_hz: u32, to_hz: u32, chunk_seconds: f64) -> Result<Self> {
        // A step is the shortest time that is a whole number of samples at both rates.
        let steps_a_second = greatest_common_divisor(from_hz, to_hz);
        let samples_a_step = (from_hz / steps_a_second) as usize;
        // The delay is half a chunk. With an even number of steps it is a whole number of samples,
        // so it can be taken out exactly.
        let half_steps = (chunk_seconds * f64::from(steps_a_second) / 2.0).ceil() as usize;
        let chunk_length = 2 * half_steps.max(1) * samples_a_step;
        let fft = Fft::new_custom(
            from_hz as usize,
            to_hz as usize,
            chunk_length,
            TRANSFORMS_A_CHUNK,
            CHANNELS,
            WindowFunction::BlackmanHarris2,
            FixedSync::Both,
        )?;
        Ok(Self { output: vec![0.0; fft.output_frames_max()], fft })
    }

    /// Samples in a chunk that goes in.
    pub fn input_length(&self) -> usize {
        self.fft.input_frames_next()
    }

    /// Samples in a chunk that comes out.
    pub fn output_length(&self) -> usize {
        self.output.len()
    }

    /// Samples in a chunk, before and after.
    pub fn chunk(&self) -> [usize; 2] {
        [self.input_length(), self.output_length()]
    }

    /// In samples of the new rate.
    pub fn delay(&self) -> usize {
        self.fft.output_delay()
    }

    /// Converts exactly one chunk.
    pub fn convert(&mut self, chunk: &[f32]) -> &[f32] {
        let output_length = self.output_length();
        if let Ok(input) = InterleavedSlice::new(chunk, CHANNELS, chunk.len())
            && let Ok(mut output) = InterleavedSlice::new_mut(&mut self.output, CHANNELS, output_length)
        {
            let outcome = self.fft.process_into_buffer(&input, &mut output, None);
            debug_assert!(outcome.is_ok(), "a chunk has the resampler's length");
        }
        &self.output
    }
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
