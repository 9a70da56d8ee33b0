//! For a given pulse, the tract is a linear problem: `A(jx) X = U` at each harmonic. The even
//! powers of `A` fit the real part of `U / X`, and the odd powers the imaginary part.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::model::{BANDWIDTH_HZ, MOST_HARMONICS, Model, NATURAL_HZ, SECTIONS, Section, lift_shape};
use super::observed::Observed;
use crate::dsp::complex::turning;
use crate::dsp::interpolate::lerp;
use crate::dsp::least_squares::{MOST_UNKNOWNS, Vector, ZERO, solve};
use crate::dsp::levinson::{NO_ROWS, levinson, predictor};
use crate::dsp::lf::Lf;
use crate::dsp::roots::find_roots;

/// Passes that weigh the equation's error by `1 / |A|`, which makes it the resynthesis's error.
const PASSES: usize = 3;

/// A polynomial has no lift, and more sections than this would only stand in for one.
pub(super) const LINEAR_SECTIONS: usize = 5;
/// Points across the band at which an envelope is given to linear prediction.
const ENVELOPE_POINTS: usize = 64;
const LOW_VOICE_HZ: f64 = 200.0;

impl Observed {
    /// Gives a model a tract and a lift from the levels of the harmonics alone, by linear
    /// prediction. On a real voice, which the model fits loosely, this finds the formants more
    /// surely than [`fit_tract`](Self::fit_tract) does.
    pub(super) fn predict_tract(&self, model: &mut Model) {
        // A low voice is a long tract, with one more formant in the band.
        let order = 2 * if self.f0 < LOW_VOICE_HZ { SECTIONS } else { SECTIONS - 1 };
        let (mut levels, band_hz, mut rows) = ([0.0; MOST_HARMONICS], (self.count as f64 + 0.5) * self.f0, NO_ROWS);
        for ((level, x), source) in
            levels.iter_mut().zip(&self.harmonics[..self.count]).zip(Lf::new(model.pulse).harmonics())
        {
            *level = 0.5 * (x.norm_sqr() / source.norm_sqr()).max(1e-30).ln();
        }
        for share in (0..ENVELOPE_POINTS).map(|n| (n as f64 + 0.5) / ENVELOPE_POINTS as f64) {
            let place = (share * band_hz / self.f0 - 1.0).max(0.0);
            let power = (2.0
                * lerp(levels[place as usize], levels[(place as usize + 1).min(self.count - 1)], place.fract()))
            .exp();
            rows[0][0] += power;
            rows[1..=order].iter_mut().zip(turning(share / 2.0)).for_each(|(row, turn)| row[0] += power * turn.re);
        }
        levinson(&mut rows, order);
        let mut poles = [Complex64::ZERO; 2 * SECTIONS];
        find_roots(&predictor(rows[1..=order].iter().map(|row| row[0]))[..=order], 0.9, &mut poles[..order]);
        poles.sort_unstable_by(|a, b| b.im.abs().total_cmp(&a.im.abs()));
        let pairs = poles.iter().filter(|pole| pole.im.abs() > 1e-3).count() / 2;
        model.tract = stable_sections(&mut poles.map(Complex64::ln)[..2 * pairs], band_hz / PI);
        // The lift is the slope of a line through what the sections leave.
        let (mut sums, count) = ([0.0; 4], self.count as f64);
        for (hz, level) in (1..).map(|k| f64::from(k) * self.f0).zip(&levels[..self.count]) {
            let denominator: f64 = model.tract.iter().map(|section| section.denominator(hz).norm_sqr()).product();
            let (x, y) = (lift_shape(hz), level + 0.5 * denominator.ln());
            sums = [sums[0] + x, sums[1] + y, sums[2] + x * x, sums[3] + x * y];
        }
        model.lift = (count * sums[3] - sums[0] * sums[1]) / (count * sums[2] - sums[0] * sums[0] + 1e-3);
    }

    /// As many sections as the harmonics can decide.
    pub(super) fn decidable_sections(&self) -> usize {
        (self.count.saturating_sub(1) / 2).clamp(1, LINEAR_SECTIONS)
    }

    /// Gives a model the stable tract that fits its pulse and closure.
    pub(super) fn fit_tract(&self, model: &mut Model) {
        let (sections, mut wanted) = (self.decidable_sections(), [Complex64::ZERO; MOST_HARMONICS]);
        let sources = Lf::new(model.pulse).harmonics().zip(turning(-model.closure));
        for ((wanted, x), (source, delay)) in wanted.iter_mut().zip(&self.harmonics[..self.count]).zip(sources) {
            *wanted = if x.norm_sqr() > 0.0 { source * delay / x } else { Complex64::ONE };
        }
        let polynomial =
            |terms: &Vector, square: f64| terms[..=sections].iter().rev().fold(0.0, |sum, term| sum * square + term);
        let mut parts: Option<[Vector; 2]> = None;
        for _ in 0..PASSES {
            let (mut moments, mut sums) = (ZERO, [ZERO; 2]);
            for k in 0..self.count {
                let x = (k + 1) as f64 / self.count as f64;
                let fitted = parts
                    .as_ref()
                    .map(|[even, odd]| Complex64::new(polynomial(even, x * x), x * polynomial(odd, x * x)));
                let mut weight =
                    self.weights[k].powi(2) * self.harmonics[k].norm_sqr() / fitted.unwrap_or(wanted[k]).norm_sqr();
                for m in 0..=2 * sections {
                    moments[m] += weight;
                    sums[0][m] += weight * wanted[k].re;
                    sums[1][m] += weight * wanted[k].im * x;
                    weight *= x * x;
                }
            }
            parts = Some([0, 1].map(|odd| {
                let moment = |i: usize, j: usize| {
                    moments[(i + j + odd).min(MOST_UNKNOWNS - 1)] * if i == j { 1.0 + 1e-13 } else { 1.0 }
                };
                let mut terms = solve(
                    &mut std::array::from_fn(|i| std::array::from_fn(|j| moment(i, j))),
                    sums[odd],
                    sections + 1 - odd,
                );
                terms[sections + 1 - odd..].fill(0.0);
                terms
            }));
        }
        let (parts, order) = (parts.unwrap_or_default(), 2 * sections);
        let of_power = |power: usize| parts[power % 2][power / 2] * if power % 4 < 2 { 1.0 } else { -1.0 };
        let coefficients: [f64; 2 * SECTIONS + 1] = std::array::from_fn(|n| of_power(order.saturating_sub(n)));
        let mut roots = [Complex64::ZERO; 2 * SECTIONS];
        find_roots(&coefficients[..=order], 0.5, &mut roots[..order]);
        model.tract = stable_sections(&mut roots[..order], self.count as f64 * self.f0);
    }
}

/// Sections with the roots' magnitude response, each mirrored into the stable half plane.
fn stable_sections(roots: &mut [Complex64], unit_hz: f64) -> [Section; SECTIONS] {
    // Mirrored roots sort next to their conjugates, and real ones next to each other.
    let is_real = |root: &Complex64| root.im.abs() < 1e-4 * root.re.abs();
    roots.sort_unstable_by(|a, b| is_real(a).cmp(&is_real(b)).then(a.norm_sqr().total_cmp(&b.norm_sqr())));
    let mut tract: [Section; SECTIONS] = std::array::from_fn(|n| {
        let (natural_hz, bandwidth_hz) = match roots.get(2 * n..2 * n + 2) {
            Some([a, b]) => ((a * b).norm().sqrt() * unit_hz, (a.re.abs() + b.re.abs()) * unit_hz),
            _ => (NATURAL_HZ[1] - 500.0 * (SECTIONS - n) as f64, 300.0),
        };
        let within = |value: f64, [least, most]: [f64; 2]| value.max(least).min(most);
        Section { natural_hz: within(natural_hz, NATURAL_HZ), bandwidth_hz: within(bandwidth_hz, BANDWIDTH_HZ) }
    });
    tract.sort_unstable_by(|a, b| a.natural_hz.total_cmp(&b.natural_hz));
    tract
}
