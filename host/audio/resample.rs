//! Changing the sample rate of one channel, a chunk at a time and without allocating.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

pub struct Resampler {
    fft: Fft<f32>,
    output: Vec<f32>,
}

impl Resampler {
    /// A longer chunk has a sharper filter and a longer delay.
    pub fn new(from_hz: u32, to_hz: u32, chunk_seconds: f64) -> Result<Self> {
        let (mut common, mut other) = (from_hz, to_hz);
        while other > 0 {
            (common, other) = (other, common % other);
        }
        // With even chunks at both rates the delay is a whole number of samples, so it can be
        // taken out exactly.
        let steps = ((chunk_seconds * f64::from(common) / 2.0).ceil() as usize).max(1) * 2;
        let chunk = steps * (from_hz / common) as usize;
        let fft = Fft::new_custom(
            from_hz as usize,
            to_hz as usize,
            chunk,
            1,
            1,
            WindowFunction::BlackmanHarris2,
            FixedSync::Both,
        )?;
        Ok(Self { output: vec![0.0; fft.output_frames_max()], fft })
    }

    /// Samples in a chunk, before and after.
    pub fn chunk(&self) -> [usize; 2] {
        [self.fft.input_frames_next(), self.output.len()]
    }

    /// In samples of the new rate.
    pub fn delay(&self) -> usize {
        self.fft.output_delay()
    }

    /// Converts exactly one chunk.
    pub fn convert(&mut self, chunk: &[f32]) -> &[f32] {
        let length = self.output.len();
        if let (Ok(input), Ok(mut output)) =
            (InterleavedSlice::new(chunk, 1, chunk.len()), InterleavedSlice::new_mut(&mut self.output, 1, length))
        {
            let outcome = self.fft.process_into_buffer(&input, &mut output, None);
            debug_assert!(outcome.is_ok(), "a chunk has the resampler's length");
        }
        &self.output
    }
}
