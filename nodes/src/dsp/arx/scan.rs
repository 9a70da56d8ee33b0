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
const SHAPES: usize = OPEN_PHASES.len() * SHAPES_A_PHASE;
/// Closures are tried at two places for each harmonic, within these counts.
const FEWEST_CLOSURES: usize = 48;
const MOST_CLOSURES: usize = 96;
/// Polynomials of the even part of the tract's denominator; the odd part has one fewer.
const TERMS: usize = LINEAR_SECTIONS + 1;

struct Shape {
    pulse: Pulse,
    harmonics: [Complex32; MOST_HARMONICS],
}

impl Shape {
    fn new(pulse: Pulse) -> Self {
        let mut harmonics = [Complex32::ZERO; MOST_HARMONICS];
        for (stored, harmonic) in harmonics.iter_mut().zip(Lf::new(pulse).harmonics()) {
            *stored = narrow(harmonic);
        }
        Self { pulse, harmonics }
    }
}

/// The pulses that a scan tries, in order of open phase.
pub(crate) struct Shapes {
    all: Vec<Shape>,
}

/// A shape at a closure, and the share of the period that an all-pole tract then explains.
#[derive(Clone, Copy)]
struct Match {
    explained: f32,
    shape: usize,
    closure: f32,
}

impl Shapes {
    /// Bytes that [`new`](Self::new) allocates.
    pub const HEAP_BYTES: usize = SHAPES * size_of::<Shape>();

    pub fn new() -> Self {
        let mut all = Vec::with_capacity(SHAPES);
        for te in OPEN_PHASES {
            for skew in SKEWS {
                for ta in RETURNS {
                    all.push(Shape::new(Pulse { tp: skew * te, te, ta, tc: 1.0 }.possible()));
                }
            }
        }
        Self { all }
    }

    /// The best pulse and closure of each open phase, the best first.
    pub(super) fn best(&self, observed: &Observed) -> [Model; OPEN_PHASES.len()] {
        let mut matches = scan(&self.all, &Projection::new(observed), observed.count);
        matches.sort_unstable_by(|a, b| b.explained.total_cmp(&a.explained));
        matches.map(|found| Model {
            pulse: self.all[found.shape].pulse,
            closure: found.closure.into(),
            ..Model::default()
        })
    }
}

/// The weighted polynomials of the linear problem, made orthonormal. They do not depend on the
/// pulse, because its harmonics are taken to fall as `1 / k` in the weights.
struct Projection {
    /// What multiplies a harmonic of the pulse to give the weighted `U / X`.
    factors: [Complex32; MOST_HARMONICS],
    /// The polynomials' values at each harmonic.
    even: [[f32; TERMS]; MOST_HARMONICS],
    odd: [[f32; TERMS]; MOST_HARMONICS],
}

impl Projection {
    fn new(observed: &Observed) -> Self {
        let mut factors = [Complex32::ZERO; MOST_HARMONICS];
        for k in 0..observed.count {
            factors[k] = narrow(observed.harmonics[k].conj() * observed.weights[k] * (k + 1) as f64);
        }
        let sections = observed.decidable_sections();
        Self { factors, even: orthonormal(observed, 1, sections + 1), odd: orthonormal(observed, 2, sections) }
    }
}

/// Gram and Schmidt's process on `terms` weighted powers of the harmonic's number, which start at
/// `first_power` and rise by two.
fn orthonormal(observed: &Observed, first_power: i32, terms: usize) -> [[f32; TERMS]; MOST_HARMONICS] {
    let Observed { count, harmonics, weights, .. } = observed;
    let number = |k: usize| (k + 1) as f64;
    let mut basis = [[0.0; MOST_HARMONICS]; TERMS];
    let mut by_harmonic = [[0.0; TERMS]; MOST_HARMONICS];
    for m in 0..terms {
        let mut next: [f64; MOST_HARMONICS] = match m {
            0 => std::array::from_fn(|k| weights[k] * harmonics[k].norm_sqr() * number(k).powi(first_power)),
            _ => std::array::from_fn(|k| basis[m - 1][k] * number(k).powi(2)),
        };
        // The second round takes out what rounding left in the first.
        for _ in 0..2 {
            for earlier in &basis[..m] {
                let along: f64 = next[..*count].iter().zip(earlier).map(|(a, b)| a * b).sum();
                for (value, earlier) in next[..*count].iter_mut().zip(earlier) {
                    *value -= along * earlier;
                }
            }
        }
        let norm = next.iter().map(|value| value * value).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        basis[m] = next.map(|value| value / norm);
        for k in 0..MOST_HARMONICS {
            by_harmonic[k][m] = basis[m][k] as f32;
        }
    }
    by_harmonic
}

/// What one harmonic is multiplied by, for the closure in each lane.
#[derive(Clone, Copy)]
struct Delay<S: Simd> {
    cosine: f32x16<S>,
    sine: f32x16<S>,
}

vectorised! {
    /// The best match of each open phase. The lanes hold closures.
    fn scan(simd, shapes: &[Shape], projection: &Projection, count: usize) -> [Match; OPEN_PHASES.len()] {
        let zero = f32x16::splat(simd, 0.0);
        let closures = (2 * count).clamp(FEWEST_CLOSURES, MOST_CLOSURES).next_multiple_of(LANES);
        let no_match = |phase: usize| Match { explained: 0.0, shape: phase * SHAPES_A_PHASE, closure: 0.0 };
        let mut best = std::array::from_fn(no_match);
        let mut delays = [Delay { cosine: zero, sine: zero }; MOST_HARMONICS];
        for first in (0..closures).step_by(LANES) {
            let closure = (lane_numbers(simd) + first as f32) / closures as f32;
            for (k, delay) in delays[..count].iter_mut().enumerate() {
                let turns = closure * -((k + 1) as f32);
                *delay = Delay { cosine: sin_turns(turns + 0.25), sine: sin_turns(turns) };
            }
            for (index, shape) in shapes.iter().enumerate() {
                let (projected, power) = project(simd, shape, projection, &delays[..count]);
                let top = projected.reduce_max();
                let best: &mut Match = &mut best[index / SHAPES_A_PHASE];
                if top / power > best.explained {
                    let lane = projected.simd_eq(top).to_bitmask().trailing_zeros() as usize % LANES;
                    *best = Match { explained: top / power, shape: index, closure: closure[lane] };
                }
            }
        }
        best
    }
}

/// The power of the weighted `U / X` that the polynomials span at each closure, and its whole power.
#[inline(always)]
fn project<S: Simd>(simd: S, shape: &Shape, projection: &Projection, delays: &[Delay<S>]) -> (f32x16<S>, f32) {
    let zero = f32x16::splat(simd, 0.0);
    let mut even_sums = [zero; TERMS];
    let mut odd_sums = [zero; TERMS - 1];
    let mut power = 0.0;
    for (k, &Delay { cosine, sine }) in delays.iter().enumerate() {
        let wanted = shape.harmonics[k] * projection.factors[k];
        let real = cosine.mul_add(wanted.re, sine * -wanted.im);
        let imaginary = sine.mul_add(wanted.re, cosine * wanted.im);
        for m in 0..TERMS {
            even_sums[m] = real.mul_add(projection.even[k][m], even_sums[m]);
        }
        for m in 0..TERMS - 1 {
            odd_sums[m] = imaginary.mul_add(projection.odd[k][m], odd_sums[m]);
        }
        power += wanted.norm_sqr();
    }
    let mut projected = zero;
    for sum in even_sums {
        projected = sum.mul_add(sum, projected);
    }
    for sum in odd_sums {
        projected = sum.mul_add(sum, projected);
    }
    (projected, power)
}
