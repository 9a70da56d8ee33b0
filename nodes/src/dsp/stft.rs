//! Edits a sound's short-time spectrum, and adds the windows back together.

use realfft::num_complex::Complex32;

use super::fft::{self, Fft, InverseFft};
use super::history::History;
use super::overlap_add::hand_out;
use super::simd::*;
use super::window::hann;

/// Hops in a window. From three up, squared Hann windows add to a constant.
pub(crate) const OVERLAP: usize = 4;
/// The mean square of a Hann window.
const HANN_POWER: f32 = 0.375;

/// With no edit it gives the sound back, a window less one frame late.
pub(crate) struct Stft {
    history: History,
    window: Vec<f32>,
    fft: Fft,
    inverse: InverseFft,
    bins: Vec<Complex32>,
    /// What is due from the start of the next frame out.
    pending: Vec<f32>,
}

impl Stft {
    pub fn new(length: usize) -> Self {
        Self {
            history: History::new(length),
            window: hann(length).map(|w| w as f32).collect(),
            fft: Fft::new(length),
            inverse: InverseFft::new(length),
            bins: vec![Complex32::ZERO; length / 2 + 1],
            pending: vec![0.0; length],
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(length: usize) -> usize {
        let buffers_bytes = 2 * length * size_of::<f32>() + (length / 2 + 1) * size_of::<Complex32>();
        buffers_bytes + History::<f32>::heap_bytes(length) + 2 * fft::heap_bytes(length)
    }

    pub fn take_in(&mut self, input: &[f32]) {
        self.history.extend(input);
    }

    /// Adds the newest window to the result, once `edit` has had its bins. Call it once a hop.
    pub fn add_window(&mut self, edit: impl FnOnce(&mut [Complex32])) {
        self.fft.transform_windowed(self.history.all(), &self.window, &mut self.bins);
        edit(&mut self.bins);
        // This undoes the gain of the overlapping windows and of the inverse transform.
        let scale = 1.0 / (HANN_POWER * OVERLAP as f32 * self.window.len() as f32);
        add_windowed(scale, self.inverse.transform(&mut self.bins), &self.window, &mut self.pending);
    }

    /// The same with no edit, which needs no transform.
    pub fn add_window_as_it_is(&mut self) {
        multiply(self.history.all(), &self.window, &mut self.fft.samples);
        add_windowed(1.0 / (HANN_POWER * OVERLAP as f32), &self.fft.samples, &self.window, &mut self.pending);
    }

    pub fn hand_out(&mut self, output: &mut [f32]) {
        hand_out(&mut self.pending, output);
    }
}

vectorised! {
    fn add_windowed(_simd, scale: f32, samples: &[f32], window: &[f32], sums: &mut [f32]) {
        for ((sum, sample), w) in sums.iter_mut().zip(samples).zip(window) {
            *sum += scale * sample * w;
        }
    }
}
