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
/// The strength that the longest period loses when peaks are ranked for measuring.
const LONG_PERIOD_HANDICAP: f32 = 0.1;
const OCTAVE_HANDICAP: f32 = 0.02;

/// A vibrato or a slide takes up to this much strength from a multiple of the period.
const LASTING_ALLOWANCE: f32 = 0.1;
/// Lags beyond the longest period that its peak's neighbours need.
const SPARE_LAGS: usize = 4;
/// The mean of a Hann window, and its mean square.
const HANN_MEAN: f32 = 0.5;
const HANN_POWER: f32 = 0.375;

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
    /// One over the window's own autocorrelation.
    lag_corrections: Vec<f32>,
    /// The range of periods, in samples.
    shortest: f32,
    longest: f32,
    /// The strength that a period loses for each doubling when peaks are ranked for measuring.
    octave_handicap: f32,
    /// A short period must still repeat after this many samples.
    lasting_lag: f32,
    /// The frame less its mean, that times the window, and its square times the window.
    centred: Vec<f32>,
    windowed: Vec<f32>,
    windowed_squares: Vec<f32>,
    found: Vec<Candidate>,
}

impl Periodicity {
    pub fn new(length: usize, shortest: f32, longest: f32) -> Self {
        let mut correlator = Autocorrelator::new(window::hann(length), longest as usize + SPARE_LAGS);
        let window_lags = correlator.run(&vec![1.0; length]);
        let lag_corrections = window_lags.iter().map(|lag| 1.0 / lag.max(1e-6) as f32).collect();
        Self {
            correlator,
            // Zeros after the window and its products let a sum at any lag run over whole vectors.
            window: window::hann(length).map(|w| w as f32).chain([0.0; LANES]).collect(),
            lag_corrections,
            shortest,
            longest,
            octave_handicap: 0.0,
            lasting_lag: 0.0,
            centred: vec![0.0; length],
            windowed: vec![0.0; length + LANES],
            windowed_squares: vec![0.0; length + LANES],
            found: Vec::with_capacity(length),
        }
    }

    /// A very high note has dozens of multiples of its period, which would crowd the period out.
    pub fn favouring_high_notes(self) -> Self {
        Self { octave_handicap: OCTAVE_HANDICAP, ..self }
    }

    /// A breath or a formant rings for a few cycles, and a note goes on. So a period is no stronger
    /// than its multiple near this lag.
    pub fn lasting_for(self, samples: f32) -> Self {
        Self { lasting_lag: samples.min(self.longest / 2.0), ..self }
    }

    /// Bytes that [`new`](Self::new) allocates, at most.
    pub fn heap_bytes(length: usize, longest: f32) -> usize {
        // The window, its corrections, and the three products of a frame.
        let signals = 5 * (length + 2 * LANES) * size_of::<f32>();
        Autocorrelator::heap_bytes(length, longest as usize + SPARE_LAGS) + signals + length * size_of::<Candidate>()
    }

    /// The best candidates, and the frame's RMS level near its middle.
    pub fn measure(&mut self, frame: &[f32]) -> (&[Candidate], f32) {
        let level = weigh(frame, &self.window, &mut self.centred, &mut self.windowed, &mut self.windowed_squares);
        self.found.clear();
        if !level.is_normal() {
            return (&self.found, 0.0);
        }

        // Find the peaks of the autocorrelation.
        let lags = self.correlator.run(&self.centred);
        let scale = 1.0 / (lags[0] as f32 * self.lag_corrections[0]);
        let at = |lag: usize| lags[lag] as f32 * self.lag_corrections[lag] * scale;
        for lag in (self.shortest as usize).max(3)..=self.longest as usize + 1 {
            if at(lag) > WEAKEST && at(lag) > at(lag - 1) && at(lag) >= at(lag + 1) {
                let top = parabola_top([at(lag - 1), at(lag), at(lag + 1)]);
                let strength = top.height.min(1.0) - self.octave_handicap * (lag as f32).log2();
                self.found.push(Candidate { period: lag as f32, strength });
            }
        }

        let promise = |peak: &Candidate| peak.strength - LONG_PERIOD_HANDICAP * peak.period / self.longest;
        self.found.sort_unstable_by(|a, b| promise(b).total_cmp(&promise(a)));
        self.found.truncate(MOST_CANDIDATES);

        // Measure the most promising ones exactly.
        let top_round = |lag: usize| {
            let energies = energies_round(lag, &self.windowed_squares, &self.window);
            cosine_top([0, 1, 2].map(|n| lags[lag - 1 + n] as f32 / energies[n]))
        };
        self.found.retain_mut(|candidate| {
            let top = top_round(candidate.period as usize);
            *candidate = Candidate { period: candidate.period + top.offset, strength: top.height.min(1.0) };
            if !((self.shortest..=self.longest).contains(&candidate.period) && top.height.is_finite()) {
                return false;
            }
            let repeats = (self.lasting_lag / candidate.period).floor();
            if repeats >= 2.0 {
                let later = top_round((repeats * candidate.period).round() as usize);
                candidate.strength = candidate.strength.min(later.height + LASTING_ALLOWANCE);
            }
            true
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
    let speed = cosine.acos();
    let slope = (after - before) / (2.0 * (1.0 - cosine * cosine).sqrt());
    let offset = (slope / at).atan() / speed;
    if offset.abs() <= 1.0 { Top { offset, height: at.hypot(slope) } } else { parabola_top(points) }
}

vectorised! {
    /// Fills the three products of a frame, and gives its RMS level under the window.
    fn weigh(
        simd, frame: &[f32], window: &[f32], centred: &mut [f32], windowed: &mut [f32], squares: &mut [f32]
    ) -> f32 {
        let length = frame.len();
        let mean = dot_with(simd, frame, window) / (HANN_MEAN * length as f32);
        // One check here lets the loop go without any.
        assert!(length <= window.len().min(centred.len()).min(windowed.len()).min(squares.len()));
        for n in 0..length {
            let x = frame[n] - mean;
            let weighted = x * window[n];
            centred[n] = x;
            windowed[n] = weighted;
            squares[n] = x * weighted;
        }
        (dot_with(simd, windowed, windowed) / (HANN_POWER * length as f32)).sqrt()
    }
}

vectorised! {
    /// For each lag next to `lag`, the geometric mean of the energies of the two sides.
    fn energies_round(simd, lag: usize, squared: &[f32], window: &[f32]) -> [f32; 3] {
        let mut energies = [0.0; 3];
        for (energy, lag) in energies.iter_mut().zip(lag - 1..) {
            let terms = (window.len() - LANES).saturating_sub(lag).next_multiple_of(LANES);
            let early = dot_with(simd, &squared[..terms], &window[lag..]);
            let late = dot_with(simd, &window[..terms], &squared[lag..]);
            *energy = early.sqrt() * late.sqrt();
        }
        energies
    }
}
