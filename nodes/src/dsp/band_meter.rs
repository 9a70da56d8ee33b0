//! Spectral balance: the power from 1.5 to 4.5 kHz over the power under 1 kHz, which is the main
//! spectral cue of vocal effort.

use std::ops::Range;

use realfft::num_complex::Complex32;

use super::fft::{self, Fft};
use super::flush::flushed;
use super::history::History;
use super::window;

const LOW_HZ: Range<f64> = 50.0..1000.0;
const HIGH_HZ: Range<f64> = 1500.0..4500.0;
const WINDOW_SECONDS: f64 = 0.016;

/// Keeps a running power spectrum of the two bands.
pub(crate) struct BandMeter {
    pub history: History,
    window: Vec<f32>,
    fft: Fft,
    bins: Vec<Complex32>,
    power: Vec<f64>,
    low_bins: Range<usize>,
    high_bins: Range<usize>,
}

impl BandMeter {
    pub fn new(rate_hz: f64) -> Self {
        let size = Self::window_length_at(rate_hz);
        let bin = |hz: f64| ((hz / rate_hz * size as f64).round() as usize).min(size / 2);
        let fft = Fft::new(size);
        Self {
            history: History::new(size),
            window: window::hann(size).map(|w| w as f32).collect(),
            bins: vec![Complex32::ZERO; fft.bins()],
            fft,
            power: vec![0.0; bin(HIGH_HZ.end)],
            low_bins: bin(LOW_HZ.start)..bin(LOW_HZ.end),
            high_bins: bin(HIGH_HZ.start)..bin(HIGH_HZ.end),
        }
    }

    /// Bytes that [`new`](Self::new) allocates, at most.
    pub fn heap_bytes(rate_hz: f64) -> usize {
        let size = Self::window_length_at(rate_hz);
        let window = size * size_of::<f32>();
        let spectra = (size / 2 + 1) * (size_of::<Complex32>() + size_of::<f64>());
        History::<f32>::heap_bytes(size) + fft::heap_bytes(size) + window + spectra
    }

    fn window_length_at(rate_hz: f64) -> usize {
        ((WINDOW_SECONDS * rate_hz) as usize).next_power_of_two()
    }

    pub fn window_length(&self) -> usize {
        self.window.len()
    }

    /// Adds the latest window with a weight, after scaling what came before by `keep`.
    pub fn measure(&mut self, weight: f64, keep: f64) {
        self.fft.transform_windowed(self.history.all(), &self.window, &mut self.bins);
        for (power, bin) in self.power.iter_mut().zip(&self.bins) {
            *power = flushed(keep * *power + weight * f64::from(bin.norm_sqr()));
        }
    }

    /// The balance in dB behind a filter with this power response at each bin.
    pub fn balance_db(&self, response: impl Fn(usize) -> f64) -> Option<f64> {
        let power_in = |bins: Range<usize>| bins.map(|bin| self.power[bin] * response(bin)).sum::<f64>();
        let low = power_in(self.low_bins.clone());
        let high = power_in(self.high_bins.clone());
        (low > 0.0 && high > 0.0).then(|| 10.0 * (high / low).log10())
    }
}
