//! The periods at which a frame repeats, and how well.
//!
//! Peaks of the autocorrelation, divided by the window's own (Boersma, 1993), say where to look.
//! Each is then measured by a correlation that is normalised for exactly the samples it weighs,
//! which is 1 for a periodic frame whatever its level does.

use std::ops::Range;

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
/// Zeros after the window and its products, which let a sum at any lag run over whole vectors.
const PADDING: usize = LANES + 2;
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
    /// The frame's autocorrelation times those, with lag 0 as 1.
    corrected: Vec<f32>,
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
        let lag_corrections = window_lags.iter().map(|lag| 1.0 / lag.max(1e-6) as f32).collect::<Vec<_>>();
        Self {
            correlator: correlator.starting_at((shortest as usize).saturating_sub(1)),
            corrected: vec![0.0; lag_corrections.len() + LANES + 1],
            window: window::hann(length).map(|w| w as f32).chain([0.0; PADDING]).collect(),
            lag_corrections,
            shortest,
            longest,
            octave_handicap: 0.0,
            lasting_lag: 0.0,
            centred: vec![0.0; length],
            windowed: vec![0.0; length + PADDING],
            windowed_squares: vec![0.0; length + PADDING],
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
        // The window, its corrections, the corrected lags, and the three products of a frame.
        let signals = 6 * (length + 2 * LANES) * size_of::<f32>();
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
        let searched = (self.shortest as usize).max(3)..self.longest as usize + 2;
        find_peaks(lags, &self.lag_corrections, searched, &mut self.corrected, &mut self.found);
        if self.found.len() > 1 {
            for peak in &mut self.found {
                peak.strength -=
                    self.octave_handicap * peak.period.log2() + LONG_PERIOD_HANDICAP * peak.period / self.longest;
            }
            self.found.sort_unstable_by(|a, b| b.strength.total_cmp(&a.strength));
            self.found.truncate(MOST_CANDIDATES);
        }

        // Measure the most promising ones exactly.
        let frame = Frame { lags, squares: &self.windowed_squares, window: &self.window };
        measure_exactly(&frame, &mut self.found);
        self.found.retain(|found| (self.shortest..=self.longest).contains(&found.period) && found.strength.is_finite());
        for candidate in &mut self.found {
            candidate.strength = candidate.strength.min(1.0);
            let repeats = (self.lasting_lag / candidate.period) as u32;
            if repeats >= 2 {
                let mut later = [Candidate { period: repeats as f32 * candidate.period + 0.5, strength: 0.0 }];
                measure_exactly(&frame, &mut later);
                candidate.strength = candidate.strength.min(later[0].strength + LASTING_ALLOWANCE);
            }
        }
        (&self.found, level)
    }
}

/// What is known of a frame once it has been correlated.
struct Frame<'a> {
    lags: &'a [f64],
    squares: &'a [f32],
    window: &'a [f32],
}

vectorised! {
    /// Moves each candidate from its whole lag to the top of a cosine through that and its neighbours.
    /// A correlation near its peak is a sum of cosines, which a parabola would put too low at a high pitch.
    fn measure_exactly(simd, frame: &Frame, candidates: &mut [Candidate]) {
        let mut points = [[1.0; LANES]; 3];
        for (lane, candidate) in candidates.iter().enumerate() {
            let lag = candidate.period as usize;
            for (step, energy) in energies_round(simd, lag, frame.squares, frame.window).into_iter().enumerate() {
                points[step][lane] = frame.lags[lag - 1 + step] as f32 / energy;
            }
        }
        let before = load(simd, &points[0]);
        let at = load(simd, &points[1]);
        let after = load(simd, &points[2]);
        let cosine = (before + after) / (at * 2.0);
        let sine = (-cosine).mul_add(cosine, 1.0).sqrt();
        let slope = (after - before) / (sine * 2.0);
        let offsets = atan2(slope, at) / atan2(sine, cosine);
        let heights = at.mul_add(at, slope * slope).sqrt().to_array();
        let is_cosine = (at.simd_gt(0.0) & cosine.abs().simd_lt(0.999) & offsets.abs().simd_le(1.0)).to_bitmask();
        let offsets = offsets.to_array();
        for (lane, candidate) in candidates.iter_mut().enumerate() {
            let top = if is_cosine >> lane & 1 == 1 {
                Top { offset: offsets[lane], height: heights[lane] }
            } else {
                parabola_top([points[0][lane], points[1][lane], points[2][lane]])
            };
            *candidate = Candidate { period: candidate.period.floor() + top.offset, strength: top.height };
        }
    }
}

vectorised! {
    /// Adds each peak of the corrected lags, at its whole lag and with the height of its top.
    fn find_peaks(
        simd, lags: &[f64], corrections: &[f32], searched: Range<usize>, corrected: &mut [f32], found: &mut Vec<Candidate>
    ) {
        let scale = 1.0 / (lags[0] as f32 * corrections[0]);
        for ((corrected, &lag), correction) in corrected.iter_mut().zip(lags).zip(corrections) {
            *corrected = lag as f32 * correction * scale;
        }
        for first in searched.clone().step_by(LANES) {
            let before = load(simd, &corrected[first - 1..]);
            let at = load(simd, &corrected[first..]);
            let after = load(simd, &corrected[first + 1..]);
            let is_searched = lane_numbers(simd).simd_lt((searched.end - first) as f32);
            let mut tops = (at.simd_gt(before.max(WEAKEST)) & at.simd_ge(after) & is_searched).to_bitmask();
            while tops != 0 {
                let lag = first + tops.trailing_zeros() as usize;
                let top = parabola_top([corrected[lag - 1], corrected[lag], corrected[lag + 1]]);
                found.push(Candidate { period: lag as f32, strength: top.height.min(1.0) });
                tops &= tops - 1;
            }
        }
    }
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

/// For each lag next to `lag`, the geometric mean of the energies of the two sides.
#[inline(always)]
fn energies_round<S: Simd>(simd: S, lag: usize, squared: &[f32], window: &[f32]) -> [f32; 3] {
    let terms = (window.len() - PADDING).saturating_sub(lag - 1);
    let mut early = [f32x16::splat(simd, 0.0); 3];
    let mut late = early;
    for n in (0..terms).step_by(LANES) {
        let late_window = &window[n + lag - 1..][..LANES + 2];
        let late_squares = &squared[n + lag - 1..][..LANES + 2];
        let early_window = load(simd, &window[n..][..LANES]);
        let early_squares = load(simd, &squared[n..][..LANES]);
        for step in 0..3 {
            early[step] = early_squares.mul_add(load(simd, &late_window[step..]), early[step]);
            late[step] = early_window.mul_add(load(simd, &late_squares[step..]), late[step]);
        }
    }
    let mut energies = [0.0; 3];
    for step in 0..3 {
        energies[step] = early[step].reduce_sum().sqrt() * late[step].reduce_sum().sqrt();
    }
    energies
}
