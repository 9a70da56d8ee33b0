//! A waveform and a spectrogram.

use std::f32::consts::PI;
use std::sync::Arc;

use melisma_engine::Clock;
use realfft::{RealFftPlanner, RealToComplex};

use super::panel::{Colour, HeatColumn, Layer, Panel};

/// When there are this many columns, neighbours are merged.
const MOST_COLUMNS: usize = 2048;
const WINDOW_SECONDS: f64 = 0.03;
const MOST_SPECTRA_A_WINDOW: usize = 16;
const TOP_HZ: f32 = 8000.0;
/// Keeps the level of silence finite.
const LEAST_POWER: f32 = 1e-20;

/// The extremes of a stretch of samples, and its summed power spectrum.
struct Column {
    low: f32,
    high: f32,
    power: Vec<f32>,
    /// How many spectra are in the sum.
    spectra: f32,
}

impl Column {
    fn absorb(&mut self, other: Self) {
        self.low = self.low.min(other.low);
        self.high = self.high.max(other.high);
        self.power.resize(self.power.len().max(other.power.len()), 0.0);
        for (sum, power) in self.power.iter_mut().zip(other.power) {
            *sum += power;
        }
        self.spectra += other.spectra;
    }

    fn levels_db(&self) -> Vec<f32> {
        self.power.iter().map(|power| 10.0 * (power / self.spectra).max(LEAST_POWER).log10()).collect()
    }
}

pub struct AudioSummary {
    rate_hz: f32,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    /// A ring of the latest window of samples.
    recent: Vec<f32>,
    samples_seen: usize,
    samples_a_column: usize,
    columns: Vec<Column>,
}

impl AudioSummary {
    pub fn new(clock: Clock) -> Self {
        let size = ((WINDOW_SECONDS * clock.hz()) as usize).next_power_of_two();
        // Hann's window, scaled so that a full-scale sine reads 0 dB.
        let weight = |n: usize| (PI * n as f32 / size as f32).sin().powi(2) * 4.0 / size as f32;
        Self {
            rate_hz: clock.hz() as f32,
            fft: RealFftPlanner::new().plan_fft_forward(size),
            window: (0..size).map(weight).collect(),
            recent: vec![0.0; size],
            samples_seen: 0,
            samples_a_column: 1,
            columns: Vec::new(),
        }
    }

    pub fn push(&mut self, sample: f32) {
        if self.samples_seen.is_multiple_of(self.samples_a_column) {
            if self.columns.len() == MOST_COLUMNS {
                self.merge_pairs();
            }
            self.columns.push(Column { low: sample, high: sample, power: Vec::new(), spectra: 0.0 });
        }
        if let Some(column) = self.columns.last_mut() {
            column.low = column.low.min(sample);
            column.high = column.high.max(sample);
        }
        self.analyse(sample);
    }

    pub fn panels(&mut self, seconds: f32) -> Vec<Panel> {
        // Silence brings the middle of the window up to the last column.
        for _ in 0..self.window.len() / 2 {
            self.analyse(0.0);
        }
        let mut outline = Vec::new();
        let mut spectra = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let time = (index * self.samples_a_column) as f32 / self.rate_hz;
            outline.push((time, column.low));
            outline.push((time, column.high));
            if column.spectra > 0.0 {
                spectra.push(HeatColumn { time, levels_db: column.levels_db() });
            }
        }
        let bin_hz = self.rate_hz / self.window.len() as f32;
        let top = bin_hz * (TOP_HZ.min(self.rate_hz / 2.0) / bin_hz).floor();
        vec![
            Panel::over_time(seconds, "amplitude").with(Layer::Line(outline, Colour::Series(0))),
            Panel::over_time(seconds, "frequency (Hz)").with(Layer::Heat { columns: spectra, top }),
        ]
    }

    /// Once a hop, adds a spectrum to the column at the middle of its window.
    fn analyse(&mut self, sample: f32) {
        let size = self.window.len();
        self.recent[self.samples_seen % size] = sample;
        self.samples_seen += 1;
        let Some(middle) = self.samples_seen.checked_sub(size / 2) else { return };
        let hop = self.samples_a_column.clamp(size / MOST_SPECTRA_A_WINDOW, size / 2);
        if !middle.is_multiple_of(hop) {
            return;
        }
        let Some(column) = self.columns.get_mut(middle / self.samples_a_column) else { return };

        let oldest = self.samples_seen;
        let mut windowed: Vec<f32> = (0..size).map(|n| self.window[n] * self.recent[(oldest + n) % size]).collect();
        let mut bins = self.fft.make_output_vec();
        _ = self.fft.process(&mut windowed, &mut bins);
        let bins_shown = bins.len().min((TOP_HZ / self.rate_hz * size as f32) as usize);
        column.power.resize(bins_shown, 0.0);
        for (power, bin) in column.power.iter_mut().zip(bins) {
            *power += bin.norm_sqr();
        }
        column.spectra += 1.0;
    }

    fn merge_pairs(&mut self) {
        let mut columns = std::mem::take(&mut self.columns).into_iter();
        while let Some(mut first) = columns.next()
            && let Some(second) = columns.next()
        {
            first.absorb(second);
            self.columns.push(first);
        }
        self.samples_a_column *= 2;
    }
}
