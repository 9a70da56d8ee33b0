//! The smoothed power cepstrum, and how far its peak stands above its trend (Hillenbrand and Houde, 1996).

use realfft::num_complex::Complex32;

use super::fft::{self, InverseFft};
use super::interpolate::parabola_top;
use super::median::median;
use super::power_spectrum::{PowerSpectrum, pre_emphasis_gain};
use super::simd::*;
use super::window;

const WINDOW_SECONDS: f64 = 0.1;
const TOP_HZ: f64 = 5000.0;
const PRE_EMPHASIS_HZ: f64 = 50.0;
/// The bins up to the top, and so the quefrencies.
const BINS: usize = 513;
const CEPSTRUM_SIZE: usize = 2 * (BINS - 1);
/// So many cepstra, so far apart, are averaged.
const AVERAGED: usize = 5;
const STEP_SECONDS: f64 = 0.002;
const QUEFRENCY_SMOOTHING_SECONDS: f64 = 0.001;
const TREND_START_SECONDS: f64 = 0.001;
/// Keeps the logarithm of an empty bin finite.
const FAINTEST_POWER: f32 = 1e-30;

pub(crate) struct Cepstrogram {
    spectrum: PowerSpectrum,
    step_samples: usize,
    /// Quefrencies a second.
    quefrency_rate_hz: f64,
    pre_emphasis: Vec<f32>,
    log_spectrum: Vec<Complex32>,
    inverse: InverseFft,
}

/// The size of the first transform. Its bins lie as they would in a sound that was resampled to the top.
fn spectrum_size(rate_hz: f64) -> usize {
    let ideal = (CEPSTRUM_SIZE as f64 * (rate_hz / (2.0 * TOP_HZ)).max(1.0)) as usize;
    let is_quick = |&size: &usize| {
        let mut rest = size;
        for prime in [2, 3, 5, 7] {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
        }
        size.is_multiple_of(2) && rest == 1
    };
    (CEPSTRUM_SIZE..2 * ideal).filter(is_quick).min_by_key(|size| size.abs_diff(ideal)).unwrap_or(ideal)
}

impl Cepstrogram {
    pub fn new(rate_hz: f64) -> Self {
        let size = spectrum_size(rate_hz);
        let bin_hz = rate_hz / size as f64;
        let top_hz = (BINS - 1) as f64 * bin_hz;
        let gain = |bin: usize| pre_emphasis_gain(bin as f64 * bin_hz, PRE_EMPHASIS_HZ, top_hz) as f32;
        Self {
            spectrum: PowerSpectrum::new(window::gaussian(((WINDOW_SECONDS * rate_hz) as usize).min(size)), size),
            step_samples: (STEP_SECONDS * rate_hz) as usize,
            quefrency_rate_hz: 2.0 * top_hz,
            pre_emphasis: (0..BINS).map(gain).collect(),
            log_spectrum: vec![Complex32::ZERO; BINS],
            inverse: InverseFft::new(CEPSTRUM_SIZE),
        }
    }

    /// Bytes that [`new`](Self::new) allocates, at most.
    pub fn heap_bytes(rate_hz: f64) -> usize {
        PowerSpectrum::heap_bytes(spectrum_size(rate_hz)) + fft::heap_bytes(CEPSTRUM_SIZE) + 3 * BINS * size_of::<f32>()
    }

    /// The samples that one measure needs.
    pub fn span_samples(&self) -> usize {
        self.spectrum.window_length() + (AVERAGED - 1) * self.step_samples
    }

    /// Nothing for silence.
    pub fn prominence_db(&mut self, samples: &[f32], lowest_hz: f64, highest_hz: f64) -> Option<f32> {
        let powers = self.summed_cepstra(samples)?;
        let levels_db = smoothed_db(&powers, self.quefrency(QUEFRENCY_SMOOTHING_SECONDS / 2.0));
        let trend = Line::robustly_through(&levels_db, self.quefrency(TREND_START_SECONDS))?;

        let quefrencies = self.quefrency(1.0 / highest_hz) + 1..self.quefrency(1.0 / lowest_hz);
        let peak = quefrencies.max_by(|&a, &b| levels_db[a].total_cmp(&levels_db[b]))?;
        let top = parabola_top([levels_db[peak - 1], levels_db[peak], levels_db[peak + 1]]);
        Some(top.height - trend.at(peak as f32 + top.offset))
    }

    fn quefrency(&self, seconds: f64) -> usize {
        (seconds * self.quefrency_rate_hz).round() as usize
    }

    fn summed_cepstra(&mut self, samples: &[f32]) -> Option<[f32; BINS]> {
        let mut sums = [0.0; BINS];
        let length = self.spectrum.window_length();
        for step in 0..AVERAGED {
            let powers = &self.spectrum.of(&samples[step * self.step_samples..][..length])[..BINS];
            if !(BINS as f32 * FAINTEST_POWER..f32::MAX).contains(&sum(powers)) {
                return None;
            }
            take_logarithms(powers, &self.pre_emphasis, &mut self.log_spectrum);
            for (sum, value) in sums.iter_mut().zip(self.inverse.transform(&mut self.log_spectrum)) {
                *sum += value * value;
            }
        }
        Some(sums)
    }
}

vectorised! {
    fn take_logarithms(simd, powers: &[f32], gains: &[f32], logarithms: &mut [Complex32]) {
        for ((powers, gains), logarithms) in powers.chunks(LANES).zip(gains.chunks(LANES)).zip(logarithms.chunks_mut(LANES)) {
            let values = log2(load(simd, powers).mul_add(load(simd, gains), FAINTEST_POWER));
            for (logarithm, value) in logarithms.iter_mut().zip(values.to_array()) {
                *logarithm = value.into();
            }
        }
    }
}

/// The mean power within `reach` of each quefrency. The two at the ends count half.
fn smoothed_db(powers: &[f32; BINS], reach: usize) -> [f32; BINS] {
    std::array::from_fn(|middle| {
        let first = middle.saturating_sub(reach);
        let last = (middle + reach).min(BINS - 1);
        let total = powers[first + 1..last].iter().sum::<f32>() + (powers[first] + powers[last]) / 2.0;
        10.0 * (total / (last - first) as f32).log10()
    })
}

struct Line {
    intercept: f32,
    slope: f32,
}

impl Line {
    /// Theil's incomplete method, on the values from `first` on: the median slope between each
    /// point of the lower half and its partner in the upper.
    fn robustly_through(values: &[f32; BINS], first: usize) -> Option<Self> {
        let count = BINS - first;
        let distance = count.div_ceil(2);
        let mut votes = [0.0; BINS];
        for n in 0..count - distance {
            votes[n] = (values[first + n + distance] - values[first + n]) / distance as f32;
        }
        let slope = median(&mut votes[..count - distance])?;
        for n in 0..count {
            votes[n] = values[first + n] - slope * (first + n) as f32;
        }
        Some(Self { intercept: median(&mut votes[..count])?, slope })
    }

    fn at(&self, x: f32) -> f32 {
        self.intercept + self.slope * x
    }
}
