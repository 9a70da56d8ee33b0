//! For a given pulse, the tract is a linear problem: `A(jx) X = U` at each harmonic. The even
//! powers of `A` fit the real part of `U / X`, and the odd powers the imaginary part.

use realfft::num_complex::Complex64;

use super::{BANDWIDTH_HZ, MOST_HARMONICS, Model, NATURAL_HZ, Observed, SECTIONS, Section};
use crate::dsp::least_squares::{MOST_UNKNOWNS, Vector, ZERO, solve};
use crate::dsp::lf::{Lf, turning};
use crate::dsp::roots::find_roots;

/// Passes that weigh the equation's error by `1 / |A|`, which makes it the resynthesis's error.
const PASSES: usize = 3;

impl Observed {
    /// As many sections as the harmonics can decide.
    pub(super) fn decidable_sections(&self) -> usize {
        (self.count.saturating_sub(1) / 2).clamp(1, SECTIONS)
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
                    std::array::from_fn(|i| std::array::from_fn(|j| moment(i, j))),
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
            _ => (NATURAL_HZ[1] - 500.0 * n as f64, 1000.0),
        };
        let within = |value: f64, [least, most]: [f64; 2]| value.max(least).min(most);
        Section { natural_hz: within(natural_hz, NATURAL_HZ), bandwidth_hz: within(bandwidth_hz, BANDWIDTH_HZ) }
    });
    tract.sort_unstable_by(|a, b| a.natural_hz.total_cmp(&b.natural_hz));
    tract
}
