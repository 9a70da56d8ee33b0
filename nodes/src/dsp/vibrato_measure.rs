//! The terms of a vibrato (Maher and Beauchamp, 1990, equation 3), from a note's pitch curve.
//!
//! The rate is that of the sinusoid which fits the curve best. Means over one cycle then give the
//! centre, and, after a shift of the swing down to 0 Hz, its depth and phase at each instant.

use std::f64::consts::TAU;
use std::ops::{Range, RangeInclusive};

use realfft::num_complex::Complex64;

use super::interpolate::parabola_top;

const RATES_HZ: RangeInclusive<f64> = 3.0..=9.5;
/// What a swing must have to count as vibrato: cycles, depth as a share of the pitch, and a
/// share of the curve's variance that a slowly changing sinusoid explains.
const LEAST_CYCLES: f64 = 2.5;
const LEAST_DEPTH: f64 = 0.006;
const LEAST_REGULARITY: f64 = 0.7;
/// The rate that the first mean is taken for.
pub(crate) const USUAL_RATE_HZ: f64 = 5.5;
/// A best rate this near to an end of the range really lies beyond it.
const RATE_MARGIN_HZ: f64 = 0.1;
/// Points this far apart are plenty for a swing under 10 Hz.
const SEARCH_STEP_SECONDS: f64 = 0.02;
/// Rates are tried so close that they part by this many cycles over the note, within these bounds.
const SEARCH_SPACING_CYCLES: f64 = 0.2;
const FINEST_SPACING_HZ: f64 = 0.02;
const WIDEST_SPACING_HZ: f64 = 0.1;

/// Depth and extents are shares; an extent is half the span from the 5th to the 95th percentile.
#[derive(Clone, Copy, Default)]
pub(crate) struct Vibrato {
    pub f0: f64,
    pub rate_hz: f64,
    pub depth: f64,
    pub depth_wander: f64,
    pub drift: f64,
    pub rate_wander: f64,
}

pub(crate) struct VibratoMeter {
    step_seconds: f64,
    /// The pitch's mean over a cycle.
    centre: Vec<Complex64>,
    /// The pitch's distance from that, as a share of it.
    swing: Vec<Complex64>,
    /// The swing shifted down to 0 Hz: its depth and phase at each point.
    shifted: Vec<Complex64>,
    /// Room to find percentiles.
    sorted: Vec<f64>,
}

/// Writes the mean over `width` points round each point, with the window held inside the ends.
fn moving_mean(length: usize, width: f64, at: impl Fn(usize) -> Complex64, means: &mut Vec<Complex64>) {
    let width = width.min(length as f64);
    // The two outermost points count for a part, which makes up a width that is not whole.
    let half = (((width + 1.0) / 2.0) as usize).min((length - 1) / 2);
    let shortfall = ((2 * half + 1) as f64 - width).max(0.0) / 2.0;
    let weight = (2 * half + 1) as f64 - 2.0 * shortfall;
    let mut sum: Complex64 = (0..=2 * half).map(&at).sum();
    let mut middle = half;
    means.clear();
    for n in 0..length {
        if n > middle && n + half < length {
            sum = sum + at(n + half) - at(n - half - 1);
            middle = n;
        }
        means.push((sum - (at(middle - half) + at(middle + half)) * shortfall) / weight);
    }
}

impl VibratoMeter {
    pub fn new(step_seconds: f64, most_points: usize) -> Self {
        Self {
            step_seconds,
            centre: Vec::with_capacity(most_points),
            swing: Vec::with_capacity(most_points),
            shifted: Vec::with_capacity(most_points),
            sorted: Vec::with_capacity(most_points),
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most_points: usize) -> usize {
        most_points * (3 * size_of::<Complex64>() + size_of::<f64>())
    }

    /// Measures a curve in Hz of at least a few points.
    pub fn measure(&mut self, hz: &[f32]) -> Vibrato {
        let length = hz.len();
        let rate_hz = self.split_curve(hz);
        let cycle_points = 1.0 / (rate_hz * self.step_seconds);
        // Within half a cycle of either end, the means are not centred on their points.
        let edge = ((cycle_points / 2.0) as usize).min(length / 4);
        let inner = edge..length - edge;
        let straight = self.measure_centre(inner.clone());

        let shifted_at = |n: usize| self.swing[n] * Complex64::from_polar(2.0, -TAU * n as f64 / cycle_points);
        moving_mean(length, cycle_points, shifted_at, &mut self.shifted);
        let depths = percentiles(&mut self.sorted, self.shifted[inner.clone()].iter().map(|z| z.norm()));
        let is_vibrato = length as f64 >= LEAST_CYCLES * cycle_points
            && depths.median >= LEAST_DEPTH
            && self.is_regular(inner.clone())
            && rate_hz > RATES_HZ.start() + RATE_MARGIN_HZ
            && rate_hz < RATES_HZ.end() - RATE_MARGIN_HZ;
        if !is_vibrato {
            return straight;
        }
        Vibrato {
            rate_hz,
            depth: depths.median,
            depth_wander: depths.extent() / depths.median,
            rate_wander: self.rate_wander(inner, cycle_points, edge.max(1)),
            ..straight
        }
    }

    /// Splits the curve into centre and swing, and gives the swing's rate in Hz. The centre needs
    /// the rate and the rate needs the centre, so it goes round twice.
    fn split_curve(&mut self, hz: &[f32]) -> f64 {
        let pitch = |n: usize| Complex64::from(f64::from(hz[n]));
        let mut rate_hz = USUAL_RATE_HZ;
        for _ in 0..2 {
            moving_mean(hz.len(), 1.0 / (rate_hz * self.step_seconds), pitch, &mut self.centre);
            self.swing.clear();
            self.swing.extend(self.centre.iter().enumerate().map(|(n, centre)| pitch(n) / centre - 1.0));
            rate_hz = self.best_rate_hz();
        }
        rate_hz
    }

    /// The measures that a note has even without vibrato.
    fn measure_centre(&mut self, inner: Range<usize>) -> Vibrato {
        let centre = &self.centre[inner];
        let spread = percentiles(&mut self.sorted, centre.iter().map(|z| z.re));
        let sum: f64 = centre.iter().map(|z| z.re.clamp(spread.low, spread.high)).sum();
        Vibrato { f0: sum / centre.len() as f64, drift: spread.extent() / spread.median, ..Vibrato::default() }
    }

    /// Whether a slowly changing sinusoid explains enough of the swing's variance.
    fn is_regular(&self, inner: Range<usize>) -> bool {
        let explained: f64 = self.shifted[inner.clone()].iter().map(|z| z.norm_sqr() / 2.0).sum();
        let all: f64 = self.swing[inner].iter().map(|z| z.norm_sqr()).sum();
        explained >= LEAST_REGULARITY * all
    }

    /// The extent of the rate, from the phase that the swing gains over `span` points.
    fn rate_wander(&mut self, inner: Range<usize>, cycle_points: f64, span: usize) -> f64 {
        let shifted = &self.shifted[inner];
        let gain = |n: usize| (shifted[n] * shifted[n - span].conj()).arg() / TAU * cycle_points / span as f64;
        percentiles(&mut self.sorted, (span..shifted.len()).map(gain)).extent()
    }

    fn best_rate_hz(&self) -> f64 {
        let note_seconds = self.swing.len() as f64 * self.step_seconds;
        let spacing_hz = (SEARCH_SPACING_CYCLES / note_seconds).clamp(FINEST_SPACING_HZ, WIDEST_SPACING_HZ);
        let rates = (0..).map(|n| RATES_HZ.start() + f64::from(n) * spacing_hz);
        let tried = rates.take_while(|rate_hz| RATES_HZ.contains(rate_hz)).map(|hz| (hz, self.strength_at(hz)));
        let (best_hz, strength) = tried.max_by(|(_, a), (_, b)| a.total_cmp(b)).unwrap_or_default();
        let top =
            parabola_top([self.strength_at(best_hz - spacing_hz), strength, self.strength_at(best_hz + spacing_hz)]);
        best_hz + spacing_hz * f64::from(top.offset)
    }

    /// The magnitude of the swing's Fourier transform.
    fn strength_at(&self, rate_hz: f64) -> f32 {
        let stride = ((SEARCH_STEP_SECONDS / self.step_seconds) as usize).max(1);
        let turn = Complex64::from_polar(1.0, TAU * rate_hz * self.step_seconds * stride as f64);
        self.swing.iter().step_by(stride).fold(Complex64::ZERO, |sum, swing| sum * turn + swing).norm() as f32
    }

    /// The median, over cycles of `rate_hz`, of a level's span within the cycle.
    pub fn ripple(&mut self, length: usize, rate_hz: f64, level_at: impl Fn(usize) -> f32) -> f64 {
        let cycle_points = ((1.0 / (rate_hz * self.step_seconds)) as usize).clamp(1, length);
        let span_of = |cycle: usize| {
            let levels = (cycle * cycle_points..(cycle + 1) * cycle_points).map(&level_at);
            let highest = levels.clone().fold(f32::MIN, f32::max);
            let lowest = levels.fold(f32::MAX, f32::min);
            f64::from(highest - lowest)
        };
        percentiles(&mut self.sorted, (0..length / cycle_points).map(span_of)).median
    }
}

/// The 5th, 50th and 95th.
struct Percentiles {
    low: f64,
    median: f64,
    high: f64,
}

impl Percentiles {
    fn extent(&self) -> f64 {
        (self.high - self.low) / 2.0
    }
}

fn percentiles(sorted: &mut Vec<f64>, values: impl Iterator<Item = f64>) -> Percentiles {
    sorted.clear();
    sorted.extend(values);
    sorted.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
    Percentiles { low: at(0.05), median: at(0.5), high: at(0.95) }
}
