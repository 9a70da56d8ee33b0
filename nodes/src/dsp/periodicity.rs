//! The periods at which a frame repeats, and how well.
//!
//! Peaks of the autocorrelation, divided by the window's own (Boersma, 1993), say where to look.
//! Each is then measured by a correlation that is normalised for exactly the samples it weighs,
//! which is 1 for a periodic frame whatever its level does.

use super::correlation::Autocorrelator;
use super::interpolate::{Top, parabola_top};
use super::simd::*;
use super::window;

pub(crate) const MOST_CANDIDATES: usize = 10;
/// Peaks of the autocorrelation below this are not worth measuring.
const WEAKEST: f32 = 0.2;
/// Added to every candidate's aperiodicity, so that a multiple of the period never wins a tie.
const LEAST_APERIODICITY: f32 = 0.015;

#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    /// In samples.
    pub period: f32,
    pub strength: f32,
}

impl Candidate {
    /// Its strength, marked down for a period longer than `period` and up for a shorter one. In
    /// rough sound a long period repeats by chance, so the mark is a factor on the aperiodicity:
    /// to win an octave down, a candidate must halve that.
    pub fn merit(self, period: f32) -> f32 {
        1.0 + LEAST_APERIODICITY - (1.0 + LEAST_APERIODICITY - self.strength) * self.period / period
    }
}

pub(crate) struct Periodicity {
    correlator: Autocorrelator,
    window: Vec<f32>,
    window_lags: Vec<f32>,
    periods: [f32; 2],
    centred: Vec<f32>,
    /// The frame times the window, and its square times the window.
    weighted: [Vec<f32>; 2],
    found: Vec<Candidate>,
}

impl Periodicity {
    pub fn new(length: usize, shortest: f32, longest: f32) -> Self {
        let mut correlator = Autocorrelator::new(window::hann(length), longest as usize + 4);
        let window_lags = correlator.run(&vec![1.0; length]).iter().map(|lag| 1.0 / lag.max(1e-6) as f32).collect();
        // Zeros after each let a sum at any lag run over whole vectors.
        let padded = vec![0.0; length + LANES];
        let window = window::hann(length).map(|w| w as f32).chain([0.0; LANES]).collect();
        let (weighted, found) = ([padded.clone(), padded], Vec::with_capacity(length));
        Self {
            correlator,
            window,
            window_lags,
            periods: [shortest, longest],
            centred: vec![0.0; length],
            weighted,
            found,
        }
    }

    /// The best candidates, and the frame's RMS level near its middle.
    pub fn measure(&mut self, frame: &[f32]) -> (&[Candidate], f32) {
        let [shortest, longest] = self.periods;
        let level = weigh(frame, &self.window, &mut self.centred, &mut self.weighted);
        self.found.clear();
        if !level.is_normal() {
            return (&self.found, 0.0);
        }
        let lags = self.correlator.run(&self.centred);
        let scale = 1.0 / (lags[0] as f32 * self.window_lags[0]);
        let at = |lag: usize| lags[lag] as f32 * self.window_lags[lag] * scale;
        for lag in (shortest as usize).max(3)..=longest as usize + 1 {
            if at(lag) > WEAKEST && at(lag) > at(lag - 1) && at(lag) >= at(lag + 1) {
                let strength = parabola_top([at(lag - 1), at(lag), at(lag + 1)]).height.min(1.0);
                self.found.push(Candidate { period: lag as f32, strength });
            }
        }
        let promise = |candidate: &Candidate| candidate.strength - 0.1 * candidate.period / longest;
        self.found.sort_unstable_by(|a, b| promise(b).total_cmp(&promise(a)));
        self.found.truncate(MOST_CANDIDATES);
        self.found.retain_mut(|candidate| {
            let lag = candidate.period as usize;
            let energies = energies_round(lag, &self.weighted[1], &self.window);
            let Top { offset, height: strength } =
                cosine_top([0, 1, 2].map(|n| lags[lag - 1 + n] as f32 / energies[n]));
            *candidate = Candidate { period: lag as f32 + offset, strength: strength.min(1.0) };
            (shortest..=longest).contains(&candidate.period) && strength.is_finite()
        });
        (&self.found, level)
    }
}

/// The top of a cosine through three points. A correlation near its peak is a sum of cosines,
/// which a parabola would put too low at a high pitch.
fn cosine_top(points @ [before, at, after]: [f32; 3]) -> Top {
    let cosine = (before + after) / (2.0 * at);
    if !(at > 0.0 && cosine.abs() < 0.999) {
        return parabola_top(points);
    }
    let (speed, slope) = (cosine.acos(), (after - before) / (2.0 * (1.0 - cosine * cosine).sqrt()));
    let offset = (slope / at).atan() / speed;
    if offset.abs() <= 1.0 { Top { offset, height: at.hypot(slope) } } else { parabola_top(points) }
}

vectorised! {
    fn weigh(simd, frame: &[f32], window: &[f32], centred: &mut [f32], weighted: &mut [Vec<f32>; 2]) -> f32 {
        let (length, [once, squared]) = (frame.len() as f32, weighted);
        let mean = dot_with(simd, frame, window) / (0.5 * length);
        for ((((x, w), centred), once), squared) in frame.iter().zip(window).zip(centred).zip(&mut *once).zip(squared) {
            *centred = x - mean;
            *once = *centred * w;
            *squared = *centred * *once;
        }
        (dot_with(simd, once, once) / (0.375 * length)).sqrt()
    }
}

vectorised! {
    /// For each lag next to `lag`, the geometric mean of the energies of the two sides.
    fn energies_round(simd, lag: usize, squared: &[f32], window: &[f32]) -> [f32; 3] {
        let mut energies = [0.0; 3];
        for (energy, lag) in energies.iter_mut().zip(lag - 1..) {
            let terms = (window.len() - LANES).saturating_sub(lag).next_multiple_of(LANES);
            let early = dot_with(simd, &squared[..terms], &window[lag..]);
            *energy = early.sqrt() * dot_with(simd, &window[..terms], &squared[lag..]).sqrt();
        }
        energies
    }
}
