//! What is compared of two takes at each step: level, rise, timbre and pitch.

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use crate::dsp::fft::{self, Fft};
use crate::dsp::history::History;
use crate::dsp::window::hann;

const BANDS: usize = 20;
/// Higher ones would hold a high voice's single harmonics.
const COEFFICIENTS: usize = 8;
const TOP_HZ: f32 = 7500.0;
const LEAST_POWER: f32 = 1e-12;
/// Bands this far under the whole hold the room, and not the singer.
const BAND_FLOOR: f32 = 1e-5;
/// A level this far under the take's peak counts as silence.
const RANGE_DB: f32 = 42.0;
/// A take rests once it has been this quiet, on a scale from 0 to 1, for so many steps.
const RESTING_LOUDNESS: f32 = 0.2;
const RESTING_STEPS: u32 = 50;

/// The weights of the differences, and the most that each may count.
const LEVEL_WEIGHT: f32 = 1.5;
const RISE_WEIGHT: f32 = 4.0;
const TIMBRE_WEIGHT: f32 = 0.012;
const WEIGHT_A_SEMITONE: f32 = 0.2;
const MOST_OF_ONE: f32 = 0.5;
const VOICING_COST: f32 = 0.15;
/// What it costs to leave singing beside a rest of the other take: more than a match, and less than a mismatch.
const UNMATCHED_COST: f32 = 0.6;

#[derive(Clone, Copy)]
pub(crate) struct Features {
    level_db: f32,
    level_before_db: f32,
    cepstrum: [f32; COEFFICIENTS],
    /// NaN if it is unvoiced.
    semitones: f32,
    quiet_steps: u32,
}

impl Default for Features {
    fn default() -> Self {
        let level_db = 10.0 * LEAST_POWER.log10();
        Self {
            level_db,
            level_before_db: level_db,
            cepstrum: [0.0; COEFFICIENTS],
            semitones: f32::NAN,
            quiet_steps: RESTING_STEPS,
        }
    }
}

/// Measures one take, and keeps its peak and its mean timbre, which are no part of a comparison.
pub(crate) struct FeatureMeter {
    sound: History,
    window: Vec<f32>,
    fft: Fft,
    bins: Vec<Complex32>,
    band_edges: [usize; BANDS + 2],
    cosines: [[f32; BANDS]; COEFFICIENTS],
    recent: [Features; 3],
    peak_db: f32,
    mean_cepstrum: [f32; COEFFICIENTS],
    sung_steps: f32,
}

impl FeatureMeter {
    pub fn heap_bytes(length: usize) -> usize {
        History::<f32>::heap_bytes(length) + fft::heap_bytes(length) + 3 * length * size_of::<f32>()
    }

    pub fn new(length: usize, rate_hz: f32) -> Self {
        let top_hz = TOP_HZ.min(0.5 * rate_hz);
        let mel_edge = |edge: usize| 700.0 * ((1.0 + top_hz / 700.0).powf(edge as f32 / (BANDS + 1) as f32) - 1.0);
        let cosine = |order: usize, band: usize| (PI * (order + 1) as f32 * (band as f32 + 0.5) / BANDS as f32).cos();
        Self {
            sound: History::new(length),
            window: hann(length).map(|w| w as f32 / length as f32).collect(),
            fft: Fft::new(length),
            bins: vec![Complex32::ZERO; length / 2 + 1],
            band_edges: std::array::from_fn(|edge| {
                (1 + (mel_edge(edge) / rate_hz * length as f32) as usize).min(length / 2)
            }),
            cosines: std::array::from_fn(|order| std::array::from_fn(|band| cosine(order, band))),
            recent: Default::default(),
            peak_db: Features::default().level_db + RANGE_DB,
            mean_cepstrum: [0.0; COEFFICIENTS],
            sung_steps: 0.0,
        }
    }

    pub fn take_in(&mut self, samples: &[f32]) {
        self.sound.extend(samples);
    }

    pub fn measure(&mut self, semitones: Option<f32>) -> Features {
        self.fft.transform_windowed(self.sound.all(), &self.window, &mut self.bins);
        let band_power = |band: usize| {
            let power: f32 =
                self.bins[self.band_edges[band]..=self.band_edges[band + 2]].iter().map(Complex32::norm_sqr).sum();
            if power.is_finite() { power } else { 0.0 }
        };
        let powers: [f32; BANDS] = std::array::from_fn(band_power);
        let whole = powers.iter().sum::<f32>() + LEAST_POWER;
        let levels = powers.map(|power| (power + BAND_FLOOR * whole).ln());
        let level_db = 10.0 * whole.log10();
        self.peak_db = self.peak_db.max(level_db);
        let [oldest, older, last] = self.recent;
        let is_quiet = self.loudness(level_db) < RESTING_LOUDNESS;
        let features = Features {
            level_db,
            level_before_db: oldest.level_db,
            cepstrum: self
                .cosines
                .map(|cosines| cosines.iter().zip(levels).map(|(cosine, level)| cosine * level).sum()),
            semitones: semitones.unwrap_or(f32::NAN),
            quiet_steps: if is_quiet { last.quiet_steps.saturating_add(1) } else { 0 },
        };
        if !is_quiet && semitones.is_some() {
            self.sung_steps += 1.0;
            for (mean, value) in self.mean_cepstrum.iter_mut().zip(features.cepstrum) {
                *mean += (value - *mean) / self.sung_steps;
            }
        }
        self.recent = [older, last, features];
        features
    }

    fn loudness(&self, level_db: f32) -> f32 {
        (1.0 + (level_db - self.peak_db) / RANGE_DB).max(0.0)
    }
}

/// One moment of the guide, ready to be compared with many of the take.
pub(crate) struct Match<'a> {
    guide: Features,
    loudness: f32,
    rise: f32,
    take_meter: &'a FeatureMeter,
    timbre_share: f32,
}

impl<'a> Match<'a> {
    pub fn new(
        mut guide: Features,
        guide_meter: &FeatureMeter,
        take_meter: &'a FeatureMeter,
        timbre_share: f32,
    ) -> Self {
        for order in 0..COEFFICIENTS {
            guide.cepstrum[order] += take_meter.mean_cepstrum[order] - guide_meter.mean_cepstrum[order];
        }
        let loudness = guide_meter.loudness(guide.level_db);
        let rise = loudness - guide_meter.loudness(guide.level_before_db);
        Self { guide, loudness, rise, take_meter, timbre_share }
    }

    /// Whether one of the two sings and the other rests.
    pub fn is_unmatched(&self, take: &Features) -> bool {
        let sings_alone = |one: &Features, other: &Features| {
            !one.semitones.is_nan() && one.quiet_steps == 0 && other.quiet_steps >= RESTING_STEPS
        };
        sings_alone(&self.guide, take) || sings_alone(take, &self.guide)
    }

    pub fn cost(&self, take: &Features) -> f32 {
        let loudness = self.take_meter.loudness(take.level_db);
        let rise = loudness - self.take_meter.loudness(take.level_before_db);
        let level_cost = LEVEL_WEIGHT * (loudness - self.loudness).abs();
        if self.guide.quiet_steps >= RESTING_STEPS {
            // Else the path would skip a phrase that the guide lacks.
            return 0.1 * level_cost.min(UNMATCHED_COST);
        }
        if take.quiet_steps >= RESTING_STEPS {
            return (2.0 * level_cost).min(UNMATCHED_COST);
        }
        let timbre: f32 = take.cepstrum.iter().zip(self.guide.cepstrum).map(|(a, b)| (a - b).abs()).sum();
        let interval = (take.semitones - self.guide.semitones) / 12.0;
        let pitch_cost = match (take.semitones.is_nan(), self.guide.semitones.is_nan()) {
            // A double may lie an octave away.
            (false, false) => (12.0 * WEIGHT_A_SEMITONE * (interval - interval.round()).abs()).min(MOST_OF_ONE),
            (true, true) => 0.0,
            _ => VOICING_COST,
        };
        let timbre_cost = (TIMBRE_WEIGHT * timbre).min(MOST_OF_ONE) * (2.0 * loudness.min(self.loudness)).min(1.0);
        let rise_cost = (RISE_WEIGHT * (rise - self.rise).abs()).min(MOST_OF_ONE);
        self.timbre_share * (timbre_cost + rise_cost) + level_cost.min(MOST_OF_ONE) + pitch_cost
    }
}
