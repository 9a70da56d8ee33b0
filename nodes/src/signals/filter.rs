use melisma_engine::{Clock, Signal};
use realfft::num_complex::Complex64;

use super::table::headings;
use crate::dsp::interpolate::lerp;
use crate::dsp::levinson::{LARGEST_REFLECTION, MOST_POLES, predictor};

/// The numerators that single precision can undo.
const LEAST_GAIN: f64 = 1e-15;
const MOST_GAIN: f64 = 1e15;

/// A stable all-pole filter, `gain / A(z)`, held as reflection coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    order: usize,
    gain: f32,
    /// Zero beyond the order.
    reflections: [f32; MOST_POLES],
}

impl Default for Filter {
    fn default() -> Self {
        Self { order: 0, gain: 1.0, reflections: [0.0; MOST_POLES] }
    }
}

impl Filter {
    /// The highest order.
    pub const MOST_POLES: usize = MOST_POLES;

    /// Sets the reflection coefficients, each held inside the stable range, and a gain of 1.
    pub fn set(&mut self, reflections: impl IntoIterator<Item = f64>) {
        *self = Self::default();
        for (stored, k) in self.reflections.iter_mut().zip(reflections) {
            *stored = if k.is_nan() { 0.0 } else { k.clamp(-LARGEST_REFLECTION, LARGEST_REFLECTION) as f32 };
            self.order += 1;
        }
    }

    /// One coefficient for each pole.
    pub fn reflections(&self) -> &[f32] {
        &self.reflections[..self.order]
    }

    /// The same, with zeros up to the highest order.
    pub(crate) fn padded_reflections(&self) -> &[f32; MOST_POLES] {
        &self.reflections
    }

    pub(crate) fn order(&self) -> usize {
        self.order
    }

    /// The numerator.
    pub fn gain(&self) -> f32 {
        self.gain
    }

    /// Sets the numerator, within the range that single precision can undo.
    pub fn set_gain(&mut self, gain: f64) {
        self.gain = if gain.is_nan() { 1.0 } else { gain.clamp(LEAST_GAIN, MOST_GAIN) as f32 };
    }

    /// The coefficients of `A(z)` from `z^0` on, with zeros beyond the order.
    pub fn denominator(&self) -> [f64; MOST_POLES + 1] {
        predictor(self.reflections().iter().map(|&k| k.into()))
    }

    /// Its response in dB, as a function of the frequency in radians a sample.
    pub fn response_db(&self) -> impl Fn(f64) -> f64 {
        let denominator = self.denominator();
        move |radians| {
            let z = Complex64::cis(radians);
            let sum = denominator[..=self.order].iter().fold(Complex64::ZERO, |sum, coefficient| sum * z + coefficient);
            20.0 * (f64::from(self.gain) / sum.norm()).log10()
        }
    }

    /// `A(1)`: the numerator that would make the response 1 at 0 Hz.
    pub(crate) fn unity_gain(&self) -> f64 {
        self.reflections().iter().map(|&k| 1.0 + f64::from(k)).product()
    }

    /// The power that comes out for white noise of power 1.
    pub(crate) fn power(&self) -> f64 {
        let unpredicted_share: f64 = self.reflections().iter().map(|&k| 1.0 - f64::from(k).powi(2)).product();
        f64::from(self.gain).powi(2) / unpredicted_share
    }

    /// The natural logarithm of the response at 0 Hz.
    pub(crate) fn log_level(&self) -> f64 {
        (f64::from(self.gain) / self.unity_gain()).ln()
    }

    /// Becomes a filter between two others. Its level at 0 Hz moves evenly in dB.
    pub(crate) fn blend(&mut self, from: &Self, to: &Self, share: f32) {
        self.order = from.order.max(to.order);
        if share == 0.0 || from == to {
            self.gain = from.gain;
            self.reflections = from.reflections;
            return;
        }
        self.reflections = std::array::from_fn(|m| lerp(from.reflections[m], to.reflections[m], share));
        let log_level = lerp(from.log_level(), to.log_level(), share.into());
        self.set_gain(self.unity_gain() * log_level.exp());
    }
}

impl Signal for Filter {
    const NAME: &'static str = "filter";
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = Some(Self::blend);

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        self.clone_from(other);
    }

    fn columns(&self) -> Vec<String> {
        let mut columns = headings(["time", "gain"]);
        columns.extend((1..=self.order).map(|n| format!("a{n}")));
        columns
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        let mut cells = [0.0; MOST_POLES + 2];
        cells[0] = time;
        cells[1] = self.gain.into();
        cells[2..].copy_from_slice(&self.denominator()[1..]);
        row(&cells[..self.order + 2]);
    }
}
