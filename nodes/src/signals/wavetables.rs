use melisma_engine::{Clock, Signal};

use super::fixed_capacity::refill;
use super::table::headings;
use crate::dsp::decibels::ratio_to_db;
use crate::dsp::interpolate::lerp;

/// One cycle from the bottom of a vibrato and one from its top, each held as the amplitudes of
/// its harmonics. Both are played with the same phases, so blending them cancels nothing.
#[derive(Debug)]
#[non_exhaustive]
pub struct Wavetables {
    /// The pitch at the bottom and at the top.
    pub hz: [f32; 2],
    /// For each harmonic from the first, its amplitude at the bottom and at the top.
    pub amplitudes: Vec<[f32; 2]>,
}

impl Wavetables {
    /// The most harmonics in a table.
    pub const MOST: usize = 256;
    /// The RMS amplitude that computed tables are given, which leaves room for their peaks.
    const RMS: f32 = 0.1;

    /// The share of the band, at its top, in which computed harmonics fade out.
    const FADED_SHARE: f32 = 0.1;

    /// Becomes a spectral envelope's harmonics up to `top_hz`, at the extremes of a vibrato whose
    /// `swing` is a share of the pitch. The two tables share one gain.
    pub(crate) fn sample(&mut self, pitch_hz: f32, swing: f32, top_hz: f32, envelope: impl Fn(f32) -> f32) {
        self.hz = [pitch_hz * (1.0 - swing), pitch_hz * (1.0 + swing)];
        let harmonic = |number: usize| {
            // Fading out towards the top keeps a gliding pitch from switching harmonics on and off.
            let fade = ((top_hz - number as f32 * pitch_hz) / (Self::FADED_SHARE * top_hz)).clamp(0.0, 1.0);
            self.hz.map(|hz| fade * envelope(number as f32 * hz))
        };
        self.amplitudes.clear();
        let count = ((top_hz / pitch_hz) as usize).min(Self::MOST);
        self.amplitudes.extend((1..=count).map(harmonic));
        // A sinusoid's power is half its squared amplitude, and this is the mean of two tables.
        let power = self.amplitudes.as_flattened().iter().map(|amplitude| amplitude * amplitude).sum::<f32>() / 4.0;
        let gain = if power.is_normal() { Self::RMS / power.sqrt() } else { 0.0 };
        for amplitude in self.amplitudes.as_flattened_mut() {
            *amplitude *= gain;
        }
    }

    fn blend(&mut self, from: &Self, to: &Self, share: f32) {
        let between = |from: [f32; 2], to: [f32; 2]| [0, 1].map(|side| lerp(from[side], to[side], share));
        let at = |tables: &Self, n: usize| tables.amplitudes.get(n).copied().unwrap_or_default();
        self.hz = between(from.hz, to.hz);
        self.amplitudes.clear();
        for n in 0..from.amplitudes.len().max(to.amplitudes.len()) {
            self.amplitudes.push(between(at(from, n), at(to, n)));
        }
    }
}

impl Signal for Wavetables {
    const NAME: &'static str = "wavetables";
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = Some(Self::blend);

    fn new(_: Clock) -> Self {
        Self { hz: [0.0; 2], amplitudes: Vec::with_capacity(Self::MOST) }
    }

    fn heap_bytes(_: Clock) -> usize {
        Self::MOST * size_of::<[f32; 2]>()
    }

    fn copy_from(&mut self, other: &Self) {
        self.hz = other.hz;
        refill(&mut self.amplitudes, &other.amplitudes);
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "harmonic", "bottom_freq", "bottom_level", "top_freq", "top_level"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        let [bottom_hz, top_hz] = self.hz.map(f64::from);
        for (number, &[bottom, top]) in (1..).map(f64::from).zip(&self.amplitudes) {
            row(&[
                time,
                number,
                number * bottom_hz,
                ratio_to_db(bottom).into(),
                number * top_hz,
                ratio_to_db(top).into(),
            ]);
        }
    }
}
