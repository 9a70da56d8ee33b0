//! The quick search. A scan of pulses and closures, in which the tract costs one projection,
//! gives starting points; Gauss-Newton steps on pulse and tract together finish each.

use std::f64::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};

use super::anneal::Guess;
use super::{BAND_HZ, BANDWIDTH_HZ, MOST_HARMONICS, Model, NATURAL_HZ, Observed, SECTIONS, Section};
use crate::dsp::least_squares::{Fit, Normal, Prior, Problem, Vector, minimise};
use crate::dsp::lf::{Lf, Pulse, turning};
use crate::dsp::simd::*;

/// Places in the vector of unknowns. The first three shape the pulse; each section then has the
/// logs of its natural frequency and of its bandwidth.
const TE: usize = 0;
const SKEW: usize = 1;
const LOG_TA: usize = 2;
const CLOSURE: usize = 3;
const LOG_GAIN: usize = 4;
const LIFT: usize = 5;
const TRACT: usize = 6;

const OPEN_PHASES: [f64; 9] = [0.28, 0.35, 0.42, 0.49, 0.56, 0.63, 0.7, 0.78, 0.86];
const SKEWS: [f64; 3] = [0.64, 0.74, 0.84];
const RETURNS: [f64; 3] = [0.008, 0.025, 0.07];
const SHAPES_A_PHASE: usize = SKEWS.len() * RETURNS.len();
/// Steps for every start, and then for the best few.
const FIRST_STEPS: usize = 5;
const FINALISTS: usize = 3;
const FINAL_STEPS: usize = 20;

/// How far the unknowns are expected to move in about 30 ms: pulse, closure, gain, lift, and then
/// each section's two.
const DRIFT: [f64; 8] = [0.03, 0.04, 0.4, 0.0, 0.0, 0.3, 0.06, 0.4];

fn laid_out([te, skew, log_ta, closure, log_gain, lift, frequency, bandwidth]: [f64; 8]) -> Vector {
    let mut vector: Vector = std::array::from_fn(|i| if i % 2 == 0 { frequency } else { bandwidth });
    vector[..TRACT].copy_from_slice(&[te, skew, log_ta, closure, log_gain, lift]);
    vector
}

fn unknowns_of(model: &Model) -> Vector {
    let Pulse { tp, te, ta, .. } = model.pulse;
    let mut vector =
        laid_out([te, tp / te, ta.ln(), model.closure, model.gain.abs().max(1e-30).ln(), model.lift, 0.0, 0.0]);
    for (pair, section) in vector[TRACT..].chunks_mut(2).zip(model.tract) {
        pair.copy_from_slice(&[section.natural_hz.ln(), section.bandwidth_hz.ln()]);
    }
    vector
}

fn pulse_of(unknowns: &Vector) -> Pulse {
    Pulse { tp: unknowns[SKEW] * unknowns[TE], te: unknowns[TE], ta: unknowns[LOG_TA].exp(), tc: 1.0 }.possible()
}

/// A period and a polarity.
struct Fitting<'a> {
    observed: &'a Observed,
    sign: f64,
}

impl Fitting<'_> {
    fn model(&self, unknowns: &Vector) -> Model {
        let section = |n: usize| Section {
            natural_hz: unknowns[TRACT + 2 * n].exp(),
            bandwidth_hz: unknowns[TRACT + 2 * n + 1].exp(),
        };
        let (gain, tract) = (self.sign * unknowns[LOG_GAIN].exp(), std::array::from_fn(section));
        Model { pulse: pulse_of(unknowns), closure: unknowns[CLOSURE], gain, tract, lift: unknowns[LIFT] }
    }
}

impl Problem for Fitting<'_> {
    const UNKNOWNS: usize = TRACT + 2 * SECTIONS;

    fn bounds(&self) -> [Vector; 2] {
        let pulse = [[0.2, 0.53, 0.002f64.ln(), -9.0, -80.0, -2.0], [0.95, 0.95, 0.25f64.ln(), 9.0, 80.0, 6.0]];
        [0, 1].map(|side| {
            let [te, skew, log_ta, closure, log_gain, lift] = pulse[side];
            laid_out([te, skew, log_ta, closure, log_gain, lift, NATURAL_HZ[side].ln(), BANDWIDTH_HZ[side].ln()])
        })
    }

    fn observations(&self) -> f64 {
        2.0 * self.observed.count as f64
    }

    fn floor(&self) -> f64 {
        1e-5
    }

    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64 {
        const NUDGE: f64 = 1e-5;
        let (Observed { f0, count, harmonics, weights }, model) = (self.observed, self.model(unknowns));
        let Some(normal) = normal else {
            return model
                .settled(*f0)
                .zip(&harmonics[..*count])
                .zip(weights)
                .map(|((y, x), w)| w * w * (x - y).norm_sqr())
                .sum();
        };
        let mut nudged = [TE, SKEW, LOG_TA].map(|place| {
            let mut unknowns = *unknowns;
            unknowns[place] -= NUDGE;
            Lf::new(pulse_of(&unknowns)).harmonics()
        });
        let mut sum = 0.0;
        for (k, (source, response)) in
            Lf::new(model.pulse).harmonics().zip(model.response(*f0)).take(*count).enumerate()
        {
            let (hz, response) = ((k + 1) as f64 * f0, response * weights[k]);
            let (y, mut slopes) = (source * response, [Complex64::ZERO; Self::UNKNOWNS]);
            for (slope, other) in slopes.iter_mut().zip(&mut nudged) {
                *slope = (source - other.next().unwrap_or(source)) * response * (1.0 / NUDGE);
            }
            slopes[CLOSURE] = y * Complex64::new(0.0, -TAU * (k + 1) as f64);
            (slopes[LOG_GAIN], slopes[LIFT]) = (y, y * (hz / BAND_HZ).powi(2));
            for (pair, section) in slopes[TRACT..].chunks_mut(2).zip(model.tract) {
                let denominator = section.denominator(hz);
                let share = y * denominator.conj() * (1.0 / denominator.norm_sqr());
                (pair[0], pair[1]) = ((y - share) * 2.0, share * Complex64::new(0.0, -denominator.im));
            }
            let error = harmonics[k] * weights[k] - y;
            normal.add(slopes.map(|slope| slope.re), error.re);
            normal.add(slopes.map(|slope| slope.im), error.im);
            sum += error.norm_sqr();
        }
        sum
    }
}

/// What is expected of any voice, and of this period from its guess.
fn expectation(guess: Guess) -> Prior {
    let usual = Model { pulse: Pulse { tp: 0.44, te: 0.6, ta: 0.02, tc: 1.0 }, lift: 1.0, ..Model::default() };
    let mut prior = Prior::new(unknowns_of(&usual), laid_out([0.2, 0.1, 1.0, 0.0, 0.0, 1.5, 0.4, 0.6]));
    if let Some(te) = guess.te {
        (prior.mean[TE], prior.precision[TE]) = (te, 0.06f64.powi(-2));
    }
    prior
}

/// A model with its score against the expectation; lower is better.
#[derive(Clone, Copy)]
pub(crate) struct Scored {
    pub model: Model,
    pub score: f64,
}

pub(crate) const NO_FIT: f64 = f64::INFINITY;

/// Improves a model. With a `drift`, it is also held near its start: 1 for about 30 ms of change.
pub(crate) fn refine(observed: &Observed, guess: Guess, mut model: Model, drift: Option<f64>, steps: usize) -> Scored {
    let sign = if model.gain < 0.0 { -1.0 } else { 1.0 };
    let before = model.gain;
    observed.fit_gain(&mut model, true);
    if model.gain * sign <= 0.0 {
        model.gain = before;
    }
    let (fitting, start, usual) = (Fitting { observed, sign }, unknowns_of(&model), expectation(guess));
    let prior =
        drift.map_or(usual, |drift| usual.and(&Prior::new(start, laid_out(DRIFT.map(|spread| spread * drift)))));
    let fit = minimise(&fitting, &start, &prior, steps);
    let mut model = fitting.model(&fit.unknowns);
    model.tract.sort_unstable_by(|a, b| a.natural_hz.total_cmp(&b.natural_hz));
    model.closure -= model.closure.round();
    // Only an EGG gives Te, and only its closure is sure enough to count.
    let astray = guess.te.and(guess.closure).map_or(0.0, |closure| (model.closure - closure + 1.5).fract() - 0.5);
    Scored {
        model,
        score: usual.score(&fitting, &Fit { unknowns: unknowns_of(&model), ..fit }) + (astray / 0.05).powi(2),
    }
}

/// The pulses that a scan tries, with their harmonics.
pub(crate) struct Shapes(Vec<(Pulse, [Complex32; MOST_HARMONICS])>);

impl Shapes {
    pub fn new() -> Self {
        let shape = |te: f64, skew: f64, ta: f64| {
            let (pulse, mut series) =
                (Pulse { tp: skew * te, te, ta, tc: 1.0 }.possible(), [Complex32::ZERO; MOST_HARMONICS]);
            series
                .iter_mut()
                .zip(Lf::new(pulse).harmonics())
                .for_each(|(out, u)| *out = Complex32::new(u.re as f32, u.im as f32));
            (pulse, series)
        };
        Self(
            OPEN_PHASES
                .iter()
                .flat_map(|&te| SKEWS.iter().flat_map(move |&skew| RETURNS.map(|ta| shape(te, skew, ta))))
                .collect(),
        )
    }

    /// The best model of each polarity, positive first, with no earlier one to start from.
    pub fn search(&self, observed: &Observed, guess: Guess) -> [Scored; 2] {
        let mut starts = [Scored { model: Model::default(), score: NO_FIT }; 2 * OPEN_PHASES.len()];
        for (pair, (_, shape, closure)) in
            starts.chunks_mut(2).zip(scan(self, &Projection::new(observed), observed.count))
        {
            let mut model = Model { pulse: self.0[shape].0, closure: closure.into(), ..Model::default() };
            observed.fit_tract(&mut model);
            for (start, model) in pair.iter_mut().zip(align(observed, model)) {
                *start = refine(observed, guess, model, None, FIRST_STEPS);
            }
        }
        starts.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
        [false, true].map(|is_reversed| {
            let finalists = starts.iter().enumerate().filter(|(_, start)| (start.model.gain < 0.0) == is_reversed);
            let finalists = finalists.enumerate().filter(|(place, (overall, _))| *place == 0 || *overall < FINALISTS);
            let finished = finalists.map(|(_, (_, start))| refine(observed, guess, start.model, None, FINAL_STEPS));
            finished.min_by(|a, b| a.score.total_cmp(&b.score)).unwrap_or(Scored { score: NO_FIT, ..starts[0] })
        })
    }
}

/// The model at its best closure for each polarity. Making a tract stable changes its phase.
fn align(observed: &Observed, model: Model) -> [Model; 2] {
    let (mut cross, mut power) = ([Complex64::ZERO; MOST_HARMONICS], 0.0);
    for (k, y) in (Model { gain: 1.0, closure: 0.0, ..model }).settled(observed.f0).take(observed.count).enumerate() {
        cross[k] = observed.harmonics[k] * y.conj() * observed.weights[k].powi(2);
        power += y.norm_sqr() * observed.weights[k].powi(2);
    }
    let (steps, mut best) = (4 * observed.count.clamp(8, 32), [(0.0, 0.0); 2]);
    for (step, turn) in (1..=steps).zip(turning(1.0 / steps as f64)) {
        let along = (cross[..observed.count].iter().rev().fold(Complex64::ZERO, |sum, c| sum * turn + c) * turn).re;
        let side = &mut best[usize::from(along < 0.0)];
        *side = if along.abs() > f64::abs(side.0) { (along, step as f64 / steps as f64) } else { *side };
    }
    let [upright, reversed] = best;
    [
        Model { gain: upright.0 / power, closure: upright.1, ..model },
        Model { gain: reversed.0 / power, closure: reversed.1, ..model },
    ]
}

/// The weighted polynomials of the linear problem, made orthonormal. They do not depend on the
/// pulse, because its harmonics are taken to fall as `1 / k` in the weights.
struct Projection {
    /// What multiplies a harmonic of the pulse to give the weighted `U / X`.
    factors: [Complex32; MOST_HARMONICS],
    /// At each harmonic, the even polynomials and the odd.
    bases: [[[f32; SECTIONS + 1]; 2]; MOST_HARMONICS],
}

impl Projection {
    fn new(observed: &Observed) -> Self {
        let Observed { count, harmonics, weights, .. } = observed;
        let mut projection =
            Self { factors: [Complex32::ZERO; MOST_HARMONICS], bases: [Default::default(); MOST_HARMONICS] };
        for (k, factor) in projection.factors[..*count].iter_mut().enumerate() {
            let wide = harmonics[k].conj() * weights[k] * (k + 1) as f64;
            *factor = Complex32::new(wide.re as f32, wide.im as f32);
        }
        for odd in [0, 1] {
            let mut basis = [[0.0; MOST_HARMONICS]; SECTIONS + 1];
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
                let (mut sums, mut power) = ([[zero; SECTIONS + 1]; 2], 0.0);
                for k in 0..count {
                    let (wanted, (cosine, sine)) = (series[k] * projection.factors[k], delays[k]);
                    let parts = [cosine.mul_add(wanted.re, sine * -wanted.im), sine.mul_add(wanted.re, cosine * wanted.im)];
                    for odd in [0, 1] {
                        for m in 0..=SECTIONS - odd {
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
