//! A waveform and a spectrogram.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use melisma_engine::Clock;
use realfft::{RealFftPlanner, RealToComplex};

use super::panel::{Colour, HeatColumn, Layer, Panel};
use super::window::Window;

/// When there are this many columns, neighbours are merged.
const MOST_COLUMNS: usize = 2048;
const WINDOW_SECONDS: f64 = 0.03;
const MOST_SPECTRA_A_WINDOW: usize = 16;
/// With more bins than this, neighbours share a row.
const MOST_ROWS: usize = 400;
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
    bins_shown: usize,
    /// The latest window of samples.
    recent: VecDeque<f32>,
    /// The samples of the sound that are drawn, and how many of all have come.
    shown: Range<usize>,
    position: usize,
    /// Counted from the first that is drawn.
    samples_seen: usize,
    samples_a_column: usize,
    columns: Vec<Column>,
}

impl AudioSummary {
    pub fn new(clock: Clock, shown: Window) -> Self {
        let size = ((WINDOW_SECONDS * clock.hz()) as usize).next_power_of_two();
        // Hann's window, scaled so that a full-scale sine reads 0 dB.
        let weight = |n: usize| (PI * n as f32 / size as f32).sin().powi(2) * 4.0 / size as f32;
        let sample_at = |seconds: f64| (seconds * clock.hz()).round() as usize;
        Self {
            rate_hz: clock.hz() as f32,
            fft: RealFftPlanner::new().plan_fft_forward(size),
            window: (0..size).map(weight).collect(),
            bins_shown: ((shown.top_hz(clock) / clock.hz() * size as f64) as usize).max(1),
            recent: vec![0.0; size].into(),
            shown: sample_at(shown.seconds().start)..sample_at(shown.seconds().end),
            position: 0,
            samples_seen: 0,
            samples_a_column: 1,
            columns: Vec::new(),
        }
    }

    /// The samples just outside what is drawn still count in its spectra, since a cut would look like a click.
    pub fn push(&mut self, sample: f32) {
        if self.position < self.shown.start {
            self.remember(sample);
        } else if self.position < self.shown.end {
            self.add_to_outline(sample);
            self.analyse(sample);
        } else if self.position - self.shown.end < self.window.len() / 2 {
            self.analyse(sample);
        }
        self.position += 1;
    }

    fn remember(&mut self, sample: f32) {
        self.recent.pop_front();
        self.recent.push_back(sample);
    }

    fn add_to_outline(&mut self, sample: f32) {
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
    }

    pub fn panels(&mut self, seconds: &Range<f32>) -> Vec<Panel> {
        // Silence brings the middle of the window up to the last column.
        for _ in self.position.saturating_sub(self.shown.end)..self.window.len() / 2 {
            self.analyse(0.0);
        }
        let mut outline = Vec::new();
        let mut spectra = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let time = (self.shown.start + index * self.samples_a_column) as f32 / self.rate_hz;
            outline.push((time, column.low));
            outline.push((time, column.high));
            if column.spectra > 0.0 {
                spectra.push(HeatColumn { time, levels_db: column.levels_db() });
            }
        }
        let bin_hz = self.rate_hz / self.window.len() as f32;
        let top = bin_hz * self.bins_shown as f32;
        vec![
            Panel::over_time(seconds, "amplitude").with(Layer::Line(outline, Colour::Series(0))),
            Panel::over_time(seconds, "frequency (Hz)").with(Layer::Heat { columns: spectra, top }),
        ]
    }

    /// Once a hop, adds a spectrum to the column at the middle of its window.
    fn analyse(&mut self, sample: f32) {
        let size = self.window.len();
        self.remember(sample);
        self.samples_seen += 1;
        let Some(middle) = self.samples_seen.checked_sub(size / 2) else { return };
        let hop = self.samples_a_column.clamp(size / MOST_SPECTRA_A_WINDOW, size / 2);
        if !middle.is_multiple_of(hop) {
            return;
        }
        let Some(column) = self.columns.get_mut(middle / self.samples_a_column) else { return };

        let mut windowed: Vec<f32> = self.recent.iter().zip(&self.window).map(|(x, weight)| x * weight).collect();
        let mut bins = self.fft.make_output_vec();
        _ = self.fft.process(&mut windowed, &mut bins);
        let rows = self.bins_shown.min(MOST_ROWS);
        let first_bin_of = |row: usize| row * self.bins_shown / rows;
        column.power.resize(rows, 0.0);
        for (row, power) in column.power.iter_mut().enumerate() {
            *power +=
                bins[first_bin_of(row)..first_bin_of(row + 1)].iter().map(|bin| bin.norm_sqr()).fold(0.0, f32::max);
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
