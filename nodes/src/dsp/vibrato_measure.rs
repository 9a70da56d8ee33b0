//! The terms of a vibrato (Maher and Beauchamp, 1990, equation 3), from a note's pitch curve.
//!
//! The rate is that of the sinusoid which fits the curve best. Means over one cycle then give the
//! centre, and, after a shift of the swing down to 0 Hz, its depth and phase at each instant.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use realfft::num_complex::Complex64;

use super::interpolate::parabola_top;

const RATES_HZ: RangeInclusive<f64> = 3.0..=9.5;
/// What a swing must have to count as vibrato: cycles, depth as a share of the pitch, and a
/// share of the curve's variance that a slowly changing sinusoid explains.
const LEAST_CYCLES: f64 = 2.5;
const LEAST_DEPTH: f64 = 0.006;
const LEAST_REGULARITY: f64 = 0.7;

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
    centre: Vec<Complex64>,
    swing: Vec<Complex64>,
    shifted: Vec<Complex64>,
    sorted: Vec<f64>,
}

/// Writes the mean over `width` points round each point, with the window held inside the ends.
fn moving_mean(length: usize, width: f64, at: impl Fn(usize) -> Complex64, means: &mut Vec<Complex64>) {
    let width = width.min(length as f64);
    // The two outermost points count for a part, which makes up a width that is not whole.
    let half = (((width + 1.0) / 2.0) as usize).min((length - 1) / 2);
    let shortfall = ((2 * half + 1) as f64 - width).max(0.0) / 2.0;
    let (mut sum, mut middle): (Complex64, _) = ((0..=2 * half).map(&at).sum(), half);
    means.clear();
    means.extend((0..length).map(|n| {
        if n > middle && n + half < length {
            (sum, middle) = (sum + at(n + half) - at(n - half - 1), n);
        }
        (sum - (at(middle - half) + at(middle + half)) * shortfall) / ((2 * half + 1) as f64 - 2.0 * shortfall)
    }));
}

impl VibratoMeter {
    pub fn new(step_seconds: f64, most_points: usize) -> Self {
        let [centre, swing, shifted] = [(); 3].map(|()| Vec::with_capacity(most_points));
        Self { step_seconds, centre, swing, shifted, sorted: Vec::with_capacity(most_points) }
    }

    /// Measures a curve in Hz of at least a few points.
    pub fn measure(&mut self, hz: &[f32]) -> Vibrato {
        let (length, step) = (hz.len(), self.step_seconds);
        let pitch = |n: usize| Complex64::from(f64::from(hz[n]));
        let mut rate_hz = 5.5;
        for _ in 0..2 {
            moving_mean(length, 1.0 / (rate_hz * step), pitch, &mut self.centre);
            self.swing.clear();
            self.swing.extend(self.centre.iter().enumerate().map(|(n, centre)| pitch(n) / centre - 1.0));
            rate_hz = self.best_rate();
        }
        let cycle = 1.0 / (rate_hz * step);
        let edge = ((cycle / 2.0) as usize).min(length / 4);
        let inner = edge..length - edge;
        let [low, middle, high] =
            percentiles(&mut self.sorted, self.centre[inner.clone()].iter().map(|centre| centre.re));
        let kept = self.centre[inner.clone()].iter().map(|centre| centre.re.clamp(low, high));
        let straight = Vibrato {
            f0: kept.sum::<f64>() / inner.len() as f64,
            drift: (high - low) / 2.0 / middle,
            ..Vibrato::default()
        };
        moving_mean(
            length,
            cycle,
            |n| self.swing[n] * Complex64::from_polar(2.0, -TAU * n as f64 / cycle),
            &mut self.shifted,
        );
        let shifted = &self.shifted[inner.clone()];
        let explained = shifted.iter().map(|z| z.norm_sqr() / 2.0).zip(&self.swing[inner]);
        let (explained, all) =
            explained.fold((0.0, 0.0), |sums, (part, swing)| (sums.0 + part, sums.1 + swing.norm_sqr()));
        let [shallow, depth, deep] = percentiles(&mut self.sorted, shifted.iter().map(|z| z.norm()));
        let is_vibrato =
            length as f64 >= LEAST_CYCLES * cycle && depth >= LEAST_DEPTH && explained >= LEAST_REGULARITY * all;
        if !is_vibrato || rate_hz <= *RATES_HZ.start() + 0.1 || rate_hz >= *RATES_HZ.end() - 0.1 {
            return straight;
        }
        let span = edge.max(1);
        let gains = shifted
            .iter()
            .zip(&shifted[span..])
            .map(|(early, late)| (late * early.conj()).arg() / TAU * cycle / span as f64);
        let [slow, _, fast] = percentiles(&mut self.sorted, gains);
        Vibrato {
            rate_hz,
            depth,
            depth_wander: (deep - shallow) / 2.0 / depth,
            rate_wander: (fast - slow) / 2.0,
            ..straight
        }
    }

    fn best_rate(&self) -> f64 {
        // Points 20 ms apart are plenty for a swing under 10 Hz.
        let stride = ((0.02 / self.step_seconds) as usize).max(1);
        let strength = |rate_hz: f64| {
            let turn = Complex64::from_polar(1.0, TAU * rate_hz * self.step_seconds * stride as f64);
            self.swing.iter().step_by(stride).fold(Complex64::ZERO, |sum, swing| sum * turn + swing).norm() as f32
        };
        let spacing = (0.2 / (self.swing.len() as f64 * self.step_seconds)).clamp(0.02, 0.1);
        let rates = (0..).map(|n| RATES_HZ.start() + f64::from(n) * spacing).take_while(|rate| RATES_HZ.contains(rate));
        let (best, top) =
            rates.map(|rate| (rate, strength(rate))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        best + spacing * f64::from(parabola_top([strength(best - spacing), top, strength(best + spacing)]).offset)
    }

    /// The median, over cycles of `rate_hz`, of a level's span within the cycle.
    pub fn ripple(&mut self, length: usize, rate_hz: f64, level_at: impl Fn(usize) -> f32) -> f64 {
        let cycle = ((1.0 / (rate_hz * self.step_seconds)) as usize).clamp(1, length);
        let span = |start: usize| {
            let levels = (start..start + cycle).map(&level_at);
            f64::from(levels.clone().fold(f32::MIN, f32::max) - levels.fold(f32::MAX, f32::min))
        };
        percentiles(&mut self.sorted, (0..length / cycle).map(|n| span(n * cycle)))[1]
    }
}

/// The 5th, 50th and 95th.
fn percentiles(sorted: &mut Vec<f64>, values: impl Iterator<Item = f64>) -> [f64; 3] {
    sorted.clear();
    sorted.extend(values);
    sorted.sort_unstable_by(f64::total_cmp);
    [0.05, 0.5, 0.95].map(|share| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0))
}
