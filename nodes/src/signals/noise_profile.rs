use melisma_engine::{Clock, Signal};

use super::fixed_capacity::refill;
use super::table::headings;

/// The spectrum of a take's steady noise. It is empty until some has been heard.
#[derive(Debug)]
pub struct NoiseProfile {
    /// Of each bin of a Hann window's transform.
    powers: Vec<f32>,
    rate_hz: f64,
}

impl NoiseProfile {
    pub(crate) const LONGEST_WINDOW_SECONDS: f64 = 0.2;

    fn most_bins(clock: Clock) -> usize {
        (Self::LONGEST_WINDOW_SECONDS * clock.hz()) as usize + 4 * clock.frame()
    }

    /// The power in each bin, from 0 Hz to half the rate.
    pub fn powers(&self) -> &[f32] {
        &self.powers
    }

    pub(crate) fn set(&mut self, powers: &[f32]) {
        refill(&mut self.powers, powers);
    }
}

impl Signal for NoiseProfile {
    const NAME: &'static str = "noise_profile";

    fn new(clock: Clock) -> Self {
        Self { powers: Vec::with_capacity(Self::most_bins(clock)), rate_hz: clock.hz() }
    }

    fn heap_bytes(clock: Clock) -> usize {
        Self::most_bins(clock) * size_of::<f32>()
    }

    fn copy_from(&mut self, other: &Self) {
        self.set(&other.powers);
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "freq", "level"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        let length = 2.0 * self.powers.len().saturating_sub(1) as f64;
        for (bin, &power) in self.powers.iter().enumerate() {
            // A full-scale sine reads 0 dB.
            let level = 10.0 * (16.0 * f64::from(power.max(f32::MIN_POSITIVE)) / (length * length)).log10();
            row(&[time, bin as f64 * self.rate_hz / length, level]);
        }
    }
}
