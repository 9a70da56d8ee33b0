//! A scan of pulses and closures for the one that leaves the most nearly all-pole tract. For each,
//! the linear problem is reduced to one projection.

use realfft::num_complex::Complex32;

use super::linear::LINEAR_SECTIONS;
use super::model::{MOST_HARMONICS, Model};
use super::observed::Observed;
use crate::dsp::complex::narrow;
use crate::dsp::lf::{Lf, Pulse};
use crate::dsp::simd::*;

const OPEN_PHASES: [f64; 9] = [0.28, 0.35, 0.42, 0.49, 0.56, 0.63, 0.7, 0.78, 0.86];
const SKEWS: [f64; 3] = [0.64, 0.74, 0.84];
const RETURNS: [f64; 3] = [0.008, 0.025, 0.07];
const SHAPES_A_PHASE: usize = SKEWS.len() * RETURNS.len();

/// The pulses that a scan tries, with their harmonics.
pub(crate) struct Shapes(Vec<(Pulse, [Complex32; MOST_HARMONICS])>);

impl Shapes {
    pub fn new() -> Self {
        let shape = |te: f64, skew: f64, ta: f64| {
            let (pulse, mut series) =
                (Pulse { tp: skew * te, te, ta, tc: 1.0 }.possible(), [Complex32::ZERO; MOST_HARMONICS]);
            series.iter_mut().zip(Lf::new(pulse).harmonics()).for_each(|(out, u)| *out = narrow(u));
            (pulse, series)
        };
        Self(
            OPEN_PHASES
                .iter()
                .flat_map(|&te| SKEWS.iter().flat_map(move |&skew| RETURNS.map(|ta| shape(te, skew, ta))))
                .collect(),
        )
    }

    /// The best pulse and closure of each open phase, the best first.
    pub(super) fn best(&self, observed: &Observed) -> [Model; OPEN_PHASES.len()] {
        let mut found = scan(self, &Projection::new(observed), observed.count);
        found.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        found.map(|(_, shape, closure)| Model { pulse: self.0[shape].0, closure: closure.into(), ..Model::default() })
    }
}

/// The weighted polynomials of the linear problem, made orthonormal. They do not depend on the
/// pulse, because its harmonics are taken to fall as `1 / k` in the weights.
struct Projection {
    /// What multiplies a harmonic of the pulse to give the weighted `U / X`.
    factors: [Complex32; MOST_HARMONICS],
    /// At each harmonic, the even polynomials and the odd.
    bases: [[[f32; LINEAR_SECTIONS + 1]; 2]; MOST_HARMONICS],
}

impl Projection {
    fn new(observed: &Observed) -> Self {
        let Observed { count, harmonics, weights, .. } = observed;
        let mut projection =
            Self { factors: [Complex32::ZERO; MOST_HARMONICS], bases: [Default::default(); MOST_HARMONICS] };
        for (k, factor) in projection.factors[..*count].iter_mut().enumerate() {
            *factor = narrow(harmonics[k].conj() * weights[k] * (k + 1) as f64);
        }
        for odd in [0, 1] {
            let mut basis = [[0.0; MOST_HARMONICS]; LINEAR_SECTIONS + 1];
            for m in 0..=observed.decidable_sections() - odd {
                let first = |k: usize| weights[k] * harmonics[k].norm_sqr() * ((k + 1) as f64).powi(1 + odd as i32);
                let mut next: [f64; MOST_HARMONICS] =
                    std::array::from_fn(|k| if m == 0 { first(k) } else { basis[m - 1][k] * ((k + 1) as f64).powi(2) });
                for earlier in basis[..m].iter().chain(&basis[..m]) {
                    let along: f64 = next[..*count].iter().zip(earlier).map(|(a, b)| a * b).sum();
                    next[..*count].iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= along * earlier);
                }
                let norm = next.iter().map(|value| value * value).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
                basis[m] = next.map(|value| value / norm);
                projection.bases.iter_mut().zip(basis[m]).for_each(|(bases, value)| bases[odd][m] = value as f32);
            }
        }
        projection
    }
}

vectorised! {
    /// For each open phase: the share that its best shape and closure explain, and those two.
    /// The lanes hold closures.
    fn scan(simd, shapes: &Shapes, projection: &Projection, count: usize) -> [(f32, usize, f32); OPEN_PHASES.len()] {
        let (zero, closures) = (f32x16::splat(simd, 0.0), (2 * count).clamp(48, 96).next_multiple_of(LANES));
        let mut best: [_; OPEN_PHASES.len()] = std::array::from_fn(|phase| (0.0, phase * SHAPES_A_PHASE, 0.0));
        let mut delays = [(zero, zero); MOST_HARMONICS];
        for first in (0..closures).step_by(LANES) {
            let closure = (lane_numbers(simd) + first as f32) / closures as f32;
            for (k, delay) in delays[..count].iter_mut().enumerate() {
                let turns = closure * -((k + 1) as f32);
                *delay = (sin_turns(turns + 0.25), sin_turns(turns));
            }
            for (shape, (_, series)) in shapes.0.iter().enumerate() {
                let (mut sums, mut power) = ([[zero; LINEAR_SECTIONS + 1]; 2], 0.0);
                for k in 0..count {
                    let (wanted, (cosine, sine)) = (series[k] * projection.factors[k], delays[k]);
                    let parts = [cosine.mul_add(wanted.re, sine * -wanted.im), sine.mul_add(wanted.re, cosine * wanted.im)];
                    for odd in [0, 1] {
                        for m in 0..=LINEAR_SECTIONS - odd {
                            sums[odd][m] = parts[odd].mul_add(projection.bases[k][odd][m], sums[odd][m]);
                        }
                    }
                    power += wanted.norm_sqr();
                }
                let mut explained = zero;
                for sum in sums.as_flattened() {
                    explained = sum.mul_add(*sum, explained);
                }
                let top = explained.reduce_max();
                if top / power > best[shape / SHAPES_A_PHASE].0 {
                    let lane = explained.simd_eq(top).to_bitmask().trailing_zeros() as usize % LANES;
                    best[shape / SHAPES_A_PHASE] = (top / power, shape, closure[lane]);
                }
            }
        }
        best
    }
}
