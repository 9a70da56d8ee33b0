//! A waveform and a spectrogram.

use std::sync::Arc;

use melisma_engine::Clock;
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::figure::{Colour, Layer, Panel};

/// When there are this many columns, neighbours are merged.
const MOST_COLUMNS: usize = 2048;
const WINDOW_SECONDS: f64 = 0.03;
const TOP_HZ: f32 = 8000.0;

/// The extremes of a stretch of samples, and its summed power spectrum.
struct Column {
    low: f32,
    high: f32,
    power: Vec<f32>,
    spectra: f32,
}

pub struct AudioSummary {
    rate_hz: f32,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    recent: Vec<f32>,
    count: usize,
    /// Samples in a column.
    width: usize,
    columns: Vec<Column>,
}

impl AudioSummary {
    pub fn new(clock: Clock) -> Self {
        let size = ((WINDOW_SECONDS * clock.hz()) as usize).next_power_of_two();
        let window = (0..size)
            .map(|n| (std::f32::consts::PI * n as f32 / size as f32).sin().powi(2) * 4.0 / size as f32)
            .collect();
        let fft = RealFftPlanner::new().plan_fft_forward(size);
        Self {
            rate_hz: clock.hz() as f32,
            fft,
            window,
            recent: vec![0.0; size],
            count: 0,
            width: 1,
            columns: Vec::new(),
        }
    }

    pub fn push(&mut self, sample: f32) {
        if self.count.is_multiple_of(self.width) {
            if self.columns.len() == MOST_COLUMNS {
                self.merge();
            }
            self.columns.push(Column { low: sample, high: sample, power: Vec::new(), spectra: 0.0 });
        }
        self.columns
            .last_mut()
            .into_iter()
            .for_each(|last| (last.low, last.high) = (last.low.min(sample), last.high.max(sample)));
        self.listen(sample);
    }

    /// A spectrum goes to the column at the middle of its window.
    fn listen(&mut self, sample: f32) {
        let size = self.window.len();
        self.recent[self.count % size] = sample;
        self.count += 1;
        let middle = self
            .count
            .checked_sub(size / 2)
            .filter(|middle| middle.is_multiple_of(self.width.clamp(size / 16, size / 2)));
        let Some(column) = middle.and_then(|middle| self.columns.get_mut(middle / self.width)) else { return };
        let mut windowed: Vec<f32> =
            self.window.iter().enumerate().map(|(n, w)| w * self.recent[(self.count + n) % size]).collect();
        let mut bins = vec![Complex32::ZERO; size / 2 + 1];
        _ = self.fft.process(&mut windowed, &mut bins);
        column.power.resize(bins.len().min((TOP_HZ / self.rate_hz * size as f32) as usize), 0.0);
        column.power.iter_mut().zip(bins).for_each(|(power, bin)| *power += bin.norm_sqr());
        column.spectra += 1.0;
    }

    fn merge(&mut self) {
        let mut columns = std::mem::take(&mut self.columns).into_iter();
        while let (Some(mut first), Some(second)) = (columns.next(), columns.next()) {
            first.power.resize(first.power.len().max(second.power.len()), 0.0);
            first.power.iter_mut().zip(second.power).for_each(|(sum, power)| *sum += power);
            self.columns.push(Column {
                low: first.low.min(second.low),
                high: first.high.max(second.high),
                spectra: first.spectra + second.spectra,
                ..first
            });
        }
        self.width *= 2;
    }

    pub fn panels(&mut self, seconds: f32) -> Vec<Panel> {
        (0..self.window.len() / 2).for_each(|_| self.listen(0.0));
        let (time, bin_hz) =
            (|n: usize| (n * self.width) as f32 / self.rate_hz, self.rate_hz / self.window.len() as f32);
        let outline =
            self.columns.iter().enumerate().flat_map(|(n, column)| [(time(n), column.low), (time(n), column.high)]);
        let levels = |column: &Column| {
            column.power.iter().map(|power| 10.0 * (power / column.spectra).max(1e-20).log10()).collect()
        };
        let spectra = self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.spectra > 0.0)
            .map(|(n, column)| (time(n), levels(column)));
        vec![
            Panel::over_time(seconds, "amplitude").with(Layer::Line(outline.collect(), Colour::Series(0))),
            Panel::over_time(seconds, "frequency (Hz)").with(Layer::Heat {
                columns: spectra.collect(),
                top: bin_hz * (TOP_HZ.min(self.rate_hz / 2.0) / bin_hz).floor(),
            }),
        ]
    }
}
