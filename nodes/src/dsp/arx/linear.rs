//! For a given pulse, the tract is a linear problem: `A(jx) X = U` at each harmonic. The even
//! powers of `A` fit the real part of `U / X`, and the odd powers the imaginary part.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::model::{LEAST_SECTION, MOST_HARMONICS, MOST_SECTION, Model, SECTIONS, Section, lift_shape};
use super::observed::Observed;
use crate::dsp::complex::turning;
use crate::dsp::interpolate::lerp;
use crate::dsp::levinson::{NO_ROWS, Rows, levinson, predictor};
use crate::dsp::lf::{Lf, Pulse};
use crate::dsp::normal_equations::{MOST_UNKNOWNS, Vector, ZERO, solve};
use crate::dsp::roots::find_roots;

/// Passes that weigh the equation's error by `1 / |A|`, which makes it the resynthesis's error.
const PASSES: usize = 3;

/// A polynomial has no lift, and more sections than this would only stand in for one.
pub(super) const LINEAR_SECTIONS: usize = 5;
/// Points across the band at which an envelope is given to linear prediction.
const ENVELOPE_POINTS: usize = 64;
/// Under this pitch a voice has a long tract, with one more formant in the band.
const LOW_VOICE_HZ: f64 = 200.0;
/// A predicted pole whose imaginary part is under this is real.
const REAL_POLE: f64 = 1e-3;
/// A root is real if its imaginary part is under this share of its real part.
const REAL_ROOT_SHARE: f64 = 1e-4;
/// The factor on a diagonal that keeps nearly singular equations solvable.
const RIDGE: f64 = 1.0 + 1e-13;
/// Sections with no roots are parked far above the band, this far apart and this wide.
const SPARE_SPACING_HZ: f64 = 500.0;
const SPARE_BANDWIDTH_HZ: f64 = 300.0;

/// `A(jx) = even(x^2) + j x odd(x^2)`, each part from its lowest power.
#[derive(Default)]
struct Denominator {
    even: Vector,
    odd: Vector,
}

impl Denominator {
    fn at(&self, x: f64, sections: usize) -> Complex64 {
        let square = x * x;
        let polynomial = |terms: &Vector| terms[..=sections].iter().rev().fold(0.0, |sum, term| sum * square + term);
        Complex64::new(polynomial(&self.even), x * polynomial(&self.odd))
    }

    /// The coefficient of a power of `s = jx`.
    fn coefficient(&self, power: usize) -> f64 {
        let part = if power.is_multiple_of(2) { &self.even } else { &self.odd };
        let sign = if power % 4 < 2 { 1.0 } else { -1.0 };
        part[power / 2] * sign
    }
}

impl Observed {
    /// Gives a model a tract and a lift from the levels of the harmonics alone, by linear
    /// prediction. On a real voice, which the model fits loosely, this finds the formants more
    /// surely than [`fit_tract`](Self::fit_tract) does.
    pub(super) fn predict_tract(&self, model: &mut Model) {
        let order = 2 * if self.f0 < LOW_VOICE_HZ { SECTIONS } else { SECTIONS - 1 };
        let band_hz = (self.count as f64 + 0.5) * self.f0;
        let levels = self.tract_levels(model.pulse);
        let mut rows = self.autocorrelation(&levels, band_hz, order);
        levinson(&mut rows, order);
        let a = predictor(rows[1..=order].iter().map(|row| row[0]));

        let mut poles = [Complex64::ZERO; 2 * SECTIONS];
        find_roots(&a[..=order], 0.9, &mut poles[..order]);
        poles.sort_unstable_by(|a, b| b.im.abs().total_cmp(&a.im.abs()));
        let pairs = poles.iter().filter(|pole| pole.im.abs() > REAL_POLE).count() / 2;
        let mut analogue_poles = poles.map(Complex64::ln);
        model.tract = stable_sections(&mut analogue_poles[..2 * pairs], band_hz / PI);
        model.lift = self.fit_lift(&levels, &model.tract);
    }

    /// The log of `|X / U|` at each harmonic.
    fn tract_levels(&self, pulse: Pulse) -> [f64; MOST_HARMONICS] {
        let mut levels = [0.0; MOST_HARMONICS];
        for (k, source) in (0..self.count).zip(Lf::new(pulse).harmonics()) {
            levels[k] = 0.5 * (self.harmonics[k].norm_sqr() / source.norm_sqr()).max(1e-30).ln();
        }
        levels
    }

    /// The lags, in column 0, of the spectrum that joins the levels by straight lines.
    fn autocorrelation(&self, levels: &[f64], band_hz: f64, order: usize) -> Rows {
        let mut rows = NO_ROWS;
        for point in 0..ENVELOPE_POINTS {
            let share = (point as f64 + 0.5) / ENVELOPE_POINTS as f64;
            let place = (share * band_hz / self.f0 - 1.0).max(0.0);
            let below = place as usize;
            let above = (below + 1).min(self.count - 1);
            let power = (2.0 * lerp(levels[below], levels[above], place.fract())).exp();
            rows[0][0] += power;
            for (row, turn) in rows[1..=order].iter_mut().zip(turning(share / 2.0)) {
                row[0] += power * turn.re;
            }
        }
        rows
    }

    /// The slope of a line through what the sections leave of the levels.
    fn fit_lift(&self, levels: &[f64], tract: &[Section]) -> f64 {
        /// Keeps the slope finite where there is only one harmonic.
        const LEAST_SPREAD: f64 = 1e-3;
        let [mut sum_x, mut sum_y, mut sum_xx, mut sum_xy] = [0.0; 4];
        for k in 0..self.count {
            let hz = (k + 1) as f64 * self.f0;
            let denominator: f64 = tract.iter().map(|section| section.denominator(hz).norm_sqr()).product();
            let x = lift_shape(hz);
            let y = levels[k] + 0.5 * denominator.ln();
            sum_x += x;
            sum_y += y;
            sum_xx += x * x;
            sum_xy += x * y;
        }
        let count = self.count as f64;
        (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x + LEAST_SPREAD)
    }

    /// As many sections as the harmonics can decide.
    pub(super) fn decidable_sections(&self) -> usize {
        (self.count.saturating_sub(1) / 2).clamp(1, LINEAR_SECTIONS)
    }

    /// Gives a model the stable tract that fits its pulse and closure.
    pub(super) fn fit_tract(&self, model: &mut Model) {
        let mut wanted = [Complex64::ZERO; MOST_HARMONICS];
        let sources = Lf::new(model.pulse).harmonics().zip(turning(-model.closure));
        for (k, (source, delay)) in (0..self.count).zip(sources) {
            let x = self.harmonics[k];
            wanted[k] = if x.norm_sqr() > 0.0 { source * delay / x } else { Complex64::ONE };
        }
        let mut denominator = self.fit_denominator(&wanted, None);
        for _ in 1..PASSES {
            denominator = self.fit_denominator(&wanted, Some(&denominator));
        }

        let order = 2 * self.decidable_sections();
        let coefficients: [f64; 2 * SECTIONS + 1] =
            std::array::from_fn(|n| denominator.coefficient(order.saturating_sub(n)));
        let mut roots = [Complex64::ZERO; 2 * SECTIONS];
        find_roots(&coefficients[..=order], 0.5, &mut roots[..order]);
        model.tract = stable_sections(&mut roots[..order], self.count as f64 * self.f0);
    }

    /// One pass of weighted least squares towards `wanted`, which is `U / X`. The weights take `|A|`
    /// from the last pass, or in the first from `wanted` itself.
    fn fit_denominator(&self, wanted: &[Complex64; MOST_HARMONICS], last: Option<&Denominator>) -> Denominator {
        let sections = self.decidable_sections();
        let mut moments = ZERO;
        let mut even_sums = ZERO;
        let mut odd_sums = ZERO;
        for k in 0..self.count {
            let x = (k + 1) as f64 / self.count as f64;
            let a = last.map_or(wanted[k], |last| last.at(x, sections));
            let mut weight = self.weights[k].powi(2) * self.harmonics[k].norm_sqr() / a.norm_sqr();
            for m in 0..=2 * sections {
                moments[m] += weight;
                even_sums[m] += weight * wanted[k].re;
                odd_sums[m] += weight * wanted[k].im * x;
                weight *= x * x;
            }
        }
        Denominator {
            even: solve_hankel(&moments, 0, even_sums, sections + 1),
            odd: solve_hankel(&moments, 1, odd_sums, sections),
        }
    }
}

/// Solves `size` equations whose matrix has moment `first + i + j` in row `i` and column `j`.
fn solve_hankel(moments: &Vector, first: usize, right: Vector, size: usize) -> Vector {
    let mut matrix = [ZERO; MOST_UNKNOWNS];
    for i in 0..size {
        matrix[i][..size].copy_from_slice(&moments[first + i..][..size]);
        matrix[i][i] *= RIDGE;
    }
    let mut terms = solve(&mut matrix, right, size);
    terms[size..].fill(0.0);
    terms
}

/// Sections with the roots' magnitude response, each mirrored into the stable half plane.
fn stable_sections(roots: &mut [Complex64], unit_hz: f64) -> [Section; SECTIONS] {
    // Mirrored roots sort next to their conjugates, and real ones next to each other.
    let is_real = |root: &Complex64| root.im.abs() < REAL_ROOT_SHARE * root.re.abs();
    roots.sort_unstable_by(|a, b| is_real(a).cmp(&is_real(b)).then(a.norm_sqr().total_cmp(&b.norm_sqr())));
    let mut tract: [Section; SECTIONS] = std::array::from_fn(|n| match roots.get(2 * n..2 * n + 2) {
        Some(&[a, b]) => section_with_roots(a, b, unit_hz),
        _ => Section {
            natural_hz: MOST_SECTION.natural_hz - SPARE_SPACING_HZ * (SECTIONS - n) as f64,
            bandwidth_hz: SPARE_BANDWIDTH_HZ,
        },
    });
    tract.sort_unstable_by(|a, b| a.natural_hz.total_cmp(&b.natural_hz));
    tract
}

fn section_with_roots(a: Complex64, b: Complex64, unit_hz: f64) -> Section {
    let natural_hz = (a * b).norm().sqrt() * unit_hz;
    let bandwidth_hz = (a.re.abs() + b.re.abs()) * unit_hz;
    // Unlike `clamp`, this turns a NaN into the least value.
    let within = |value: f64, least: f64, most: f64| value.max(least).min(most);
    Section {
        natural_hz: within(natural_hz, LEAST_SECTION.natural_hz, MOST_SECTION.natural_hz),
        bandwidth_hz: within(bandwidth_hz, LEAST_SECTION.bandwidth_hz, MOST_SECTION.bandwidth_hz),
    }
}
