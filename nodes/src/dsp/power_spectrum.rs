//! The power in each bin of a windowed frame.

use realfft::num_complex::Complex32;

use super::fft::{self, Fft};

pub(crate) struct PowerSpectrum {
    window: Vec<f32>,
    fft: Fft,
    bins: Vec<Complex32>,
    powers: Vec<f32>,
}

impl PowerSpectrum {
    /// The window is padded with zeros to the transform's `size`.
    pub fn new(window: impl Iterator<Item = f64>, size: usize) -> Self {
        let fft = Fft::new(size);
        Self {
            window: window.map(|weight| weight as f32).collect(),
            bins: vec![Complex32::ZERO; fft.bins()],
            powers: vec![0.0; fft.bins()],
            fft,
        }
    }

    /// Bytes that [`new`](Self::new) allocates, at most.
    pub fn heap_bytes(size: usize) -> usize {
        fft::heap_bytes(size) + 3 * (size + 2) * size_of::<f32>()
    }

    pub fn window_length(&self) -> usize {
        self.window.len()
    }

    /// From 0 Hz to half the sample rate, for a frame less its mean.
    pub fn of(&mut self, frame: &[f32]) -> &[f32] {
        let mean = super::simd::sum(frame) / frame.len() as f32;
        let (windowed, padding) = self.fft.samples.split_at_mut(self.window.len());
        for ((windowed, sample), weight) in windowed.iter_mut().zip(frame).zip(&self.window) {
            *windowed = (sample - mean) * weight;
        }
        padding.fill(0.0);
        self.fft.transform(&mut self.bins);
        for (power, bin) in self.powers.iter_mut().zip(&self.bins) {
            *power = bin.norm_sqr();
        }
        &self.powers
    }
}

/// The power gain of a first difference that rises by 6 dB an octave from `from_hz`, in a sound
/// whose band ends at `top_hz`.
pub(crate) fn pre_emphasis_gain(hz: f64, from_hz: f64, top_hz: f64) -> f64 {
    let zero = (-std::f64::consts::PI * from_hz / top_hz).exp();
    1.0 + zero * zero - 2.0 * zero * (std::f64::consts::PI * hz / top_hz).cos()
}
