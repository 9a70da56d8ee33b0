//! The waveform and the spectra of an audio wire.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use super::band::Band;
use super::picture::Picture;

const WINDOW_SECONDS: f64 = 0.03;
const COLUMN_SECONDS: f64 = 1.0 / 80.0;
const WAVE_SECONDS: f64 = 0.02;
const MOST_WAVE_POINTS: usize = 1024;
const WAVE_FULL_SCALE: f32 = 1000.0;
/// So much is kept, which lets a spectrum wait for a wire that lags behind it.
const KEPT_SECONDS: f64 = 2.0;
const FLOOR_DB: f32 = -160.0;

pub(super) struct SoundHistory {
    rate_hz: f64,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// Always of one length, with the latest last.
    samples: VecDeque<f32>,
    /// How many of them have come since the spectrogram's last column.
    samples_since_column: usize,
}

impl SoundHistory {
    pub fn new(rate_hz: f64) -> Self {
        let size = ((WINDOW_SECONDS * rate_hz) as usize).next_power_of_two();
        // Hann's window, scaled so that a full-scale sine reads 0 dB.
        let weight = |n: usize| (PI * n as f32 / size as f32).sin().powi(2) * 4.0 / size as f32;
        Self {
            rate_hz,
            fft: RealFftPlanner::new().plan_fft_forward(size),
            window: (0..size).map(weight).collect(),
            samples: vec![0.0; (KEPT_SECONDS * rate_hz) as usize].into(),
            samples_since_column: 0,
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend(samples.iter().map(|&sample| if sample.is_finite() { sample } else { 0.0 }));
        self.samples.drain(..samples.len());
        self.samples_since_column += samples.len();
    }

    /// The levels in a window that ended so many samples ago, or as long ago as is kept.
    pub fn spectrum(&self, samples_ago: usize) -> Vec<i16> {
        let size = self.window.len();
        let start = (self.samples.len() - size).saturating_sub(samples_ago);
        let mut windowed: Vec<f32> =
            self.samples.range(start..).zip(&self.window).map(|(x, weight)| x * weight).collect();
        let mut bins = self.fft.make_output_vec();
        // It fails only for buffers of another length.
        _ = self.fft.process(&mut windowed, &mut bins);
        let nearest_bin = |hz: f64| ((hz / self.rate_hz * size as f64).round() as usize).min(size / 2);
        let mut levels = Vec::new();
        for step in Band::new(self.rate_hz).steps() {
            let within = &bins[nearest_bin(step.start)..=nearest_bin(step.end)];
            let power = within.iter().map(|bin| bin.norm_sqr()).fold(0.0, f32::max);
            levels.push((10.0 * power.log10()).max(FLOOR_DB).round() as i16);
        }
        levels
    }

    /// How many samples lie between the middle of a window and its end.
    pub fn half_window(&self) -> usize {
        self.window.len() / 2
    }

    pub fn picture(&mut self) -> Picture {
        let hop = (COLUMN_SECONDS * self.rate_hz) as usize;
        let mut columns = Vec::new();
        while self.samples_since_column >= hop {
            self.samples_since_column -= hop;
            columns.push(self.spectrum(self.samples_since_column));
        }
        let wave = self.steady_wave();
        let peak = wave.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        let shown = wave.iter().step_by(wave.len().div_ceil(MOST_WAVE_POINTS));
        Picture::Sound {
            band: Band::new(self.rate_hz),
            wave: shown.map(|sample| (WAVE_FULL_SCALE * sample / peak).round() as i16).collect(),
            wave_seconds: WAVE_SECONDS,
            peak,
            columns,
            column_seconds: hop as f64 / self.rate_hz,
        }
    }

    /// A recent stretch with its highest sample in the middle, so that a steady note stands still.
    fn steady_wave(&self) -> Vec<f32> {
        let length = (WAVE_SECONDS * self.rate_hz) as usize;
        let latest_start = self.samples.len() - length;
        let height = |start: &usize| self.samples[start + length / 2];
        let start = (latest_start - length..latest_start).max_by(|a, b| height(a).total_cmp(&height(b)));
        self.samples.range(start.unwrap_or(latest_start)..).take(length).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_shows_at_its_frequency_and_level_up_to_the_top_of_the_band() {
        for (rate_hz, tone_hz) in [(48000.0, 220.0), (48000.0, 23000.0), (8000.0, 3500.0), (192_000.0, 90000.0)] {
            let tone = |n: usize| 0.1 * (std::f64::consts::TAU * tone_hz * n as f64 / rate_hz).sin() as f32;
            let mut history = SoundHistory::new(rate_hz);
            history.push(&(0..20000).map(tone).collect::<Vec<_>>());
            for (step, level_db) in Band::new(rate_hz).steps().zip(history.spectrum(0)) {
                if step.contains(&tone_hz) {
                    assert!((-21..=-20).contains(&level_db), "{tone_hz} Hz: {level_db} dB");
                } else if step.end < tone_hz - 200.0 || step.start > tone_hz + 200.0 {
                    assert!(level_db < -60, "{tone_hz} Hz: {level_db} dB at {step:?}");
                }
            }
        }
    }
}
