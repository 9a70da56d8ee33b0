use melisma_engine::{Clock, Signal};
use realfft::num_complex::Complex32;

use super::fixed_capacity::refill;
use super::table::headings;
use crate::dsp::decibels::ratio_to_db;

/// One frame of a short-time Fourier transform. A sinusoid shows its own amplitude at its peak,
/// and its phase at the middle of the window.
#[derive(Debug)]
#[non_exhaustive]
pub struct Spectrum {
    /// From 0 Hz to half the sample rate.
    pub bins: Vec<Complex32>,
    /// The spacing of the bins.
    pub bin_hz: f32,
    /// The length of the window.
    pub window_seconds: f32,
}

impl Spectrum {
    /// The level in dB of the strongest bin from the one nearest `low_hz` to the one nearest `high_hz`.
    pub fn peak_db(&self, low_hz: f64, high_hz: f64) -> f32 {
        let last_bin = self.bins.len().saturating_sub(1);
        let nearest_bin = |hz: f64| ((hz / f64::from(self.bin_hz)).round() as usize).min(last_bin);
        let bins = self.bins.get(nearest_bin(low_hz)..=nearest_bin(high_hz)).unwrap_or_default();
        ratio_to_db(bins.iter().map(|bin| bin.norm()).fold(0.0, f32::max))
    }

    /// The largest transform that there is room for: twice a window of 170 ms or more.
    pub(crate) fn largest_size(clock: Clock) -> usize {
        ((0.34 * clock.hz()) as usize).next_power_of_two().max(8192)
    }
}

impl Signal for Spectrum {
    const NAME: &'static str = "spectrum";

    fn new(clock: Clock) -> Self {
        Self { bins: Vec::with_capacity(Self::largest_size(clock) / 2 + 1), bin_hz: 1.0, window_seconds: 1.0 }
    }

    fn heap_bytes(clock: Clock) -> usize {
        (Self::largest_size(clock) / 2 + 1) * size_of::<Complex32>()
    }

    fn copy_from(&mut self, other: &Self) {
        refill(&mut self.bins, &other.bins);
        self.bin_hz = other.bin_hz;
        self.window_seconds = other.window_seconds;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "freq", "level", "phase"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for (n, bin) in self.bins.iter().enumerate() {
            row(&[time, (n as f32 * self.bin_hz).into(), ratio_to_db(bin.norm()).into(), bin.arg().into()]);
        }
    }
}
