//! The quick search: Gauss-Newton steps on pulse and tract together, from a dozen starts.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::guess::Guess;
use super::model::{BANDWIDTH_HZ, MOST_HARMONICS, Model, NATURAL_HZ, SECTIONS, Section, lift_shape};
use super::observed::Observed;
use super::scan::Shapes;
use crate::dsp::complex::turning;
use crate::dsp::least_squares::{Bounds, Fit, MOST_UNKNOWNS, Normal, Prior, Problem, Vector, minimise};
use crate::dsp::lf::{Lf, Pulse};

/// Places in the vector of unknowns. The first three shape the pulse; each section then has the
/// logs of its natural frequency and of its bandwidth.
const TE: usize = 0;
const SKEW: usize = 1;
const LOG_TA: usize = 2;
const CLOSURE: usize = 3;
const LOG_GAIN: usize = 4;
const LIFT: usize = 5;
const TRACT: usize = 6;
const UNKNOWNS: usize = TRACT + 2 * SECTIONS;

/// Starts taken from the scan, and the open phases of the starts taken from linear prediction.
const SCANNED: usize = 4;
const PREDICTED: [f64; 4] = [0.38, 0.54, 0.68, 0.82];
/// Steps for every start, and then for the best few.
const FIRST_STEPS: usize = 5;
const FINALISTS: usize = 3;
const FINAL_STEPS: usize = 20;

/// How far the unknowns are expected to move in about 30 ms: pulse, closure, gain, lift, and then
/// each section's two.
const DRIFT: [f64; 8] = [0.03, 0.04, 0.4, 0.0, 0.0, 0.3, 0.06, 0.4];

fn laid_out([te, skew, log_ta, closure, log_gain, lift, frequency, bandwidth]: [f64; 8]) -> Vector {
    let mut vector: Vector = std::array::from_fn(|i| if i < UNKNOWNS { [frequency, bandwidth][i % 2] } else { 0.0 });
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
    const UNKNOWNS: usize = UNKNOWNS;

    fn bounds(&self) -> Bounds {
        Bounds {
            least: laid_out([0.2, 0.53, 0.002f64.ln(), -9.0, -80.0, -2.0, NATURAL_HZ[0].ln(), BANDWIDTH_HZ[0].ln()]),
            most: laid_out([0.95, 0.95, 0.25f64.ln(), 9.0, 80.0, 12.0, NATURAL_HZ[1].ln(), BANDWIDTH_HZ[1].ln()]),
        }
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
            let (y, mut slopes) = (source * response, [Complex64::ZERO; MOST_UNKNOWNS]);
            for (slope, other) in slopes.iter_mut().zip(&mut nudged) {
                *slope = (source - other.next().unwrap_or(source)) * response * (1.0 / NUDGE);
            }
            slopes[CLOSURE] = y * Complex64::new(0.0, -TAU * (k + 1) as f64);
            (slopes[LOG_GAIN], slopes[LIFT]) = (y, y * lift_shape(hz));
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
    let usual = Model { pulse: Pulse { tp: 0.44, te: 0.6, ta: 0.02, tc: 1.0 }, lift: 2.5, ..Model::default() };
    let mut prior = Prior::new(unknowns_of(&usual), laid_out([0.2, 0.1, 1.0, 0.0, 0.0, 2.5, 0.4, 0.6]));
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

/// The best model of each polarity, positive first, with no earlier one to start from.
pub(crate) fn search(shapes: &Shapes, observed: &Observed, guess: Guess) -> [Scored; 2] {
    let scanned = shapes.best(observed).into_iter().take(SCANNED).map(|mut model| {
        observed.fit_tract(&mut model);
        let [upright, reversed] = align(observed, model);
        if upright.gain > -reversed.gain { upright } else { reversed }
    });
    let predicted = PREDICTED.into_iter().flat_map(|te| {
        let mut model = Model { pulse: Pulse { tp: 0.72 * te, te, ta: 0.03 * te, tc: 1.0 }, ..Model::default() };
        observed.predict_tract(&mut model);
        align(observed, model)
    });
    let mut starts = [Scored { model: Model::default(), score: NO_FIT }; SCANNED + 2 * PREDICTED.len()];
    for (start, model) in starts.iter_mut().zip(scanned.chain(predicted)) {
        *start = refine(observed, guess, model, None, FIRST_STEPS);
    }
    starts.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
    [false, true].map(|is_reversed| {
        let finalists = starts.iter().enumerate().filter(|(_, start)| (start.model.gain < 0.0) == is_reversed);
        let finalists = finalists.enumerate().filter(|(place, (overall, _))| *place == 0 || *overall < FINALISTS);
        let finished = finalists.map(|(_, (_, start))| refine(observed, guess, start.model, None, FINAL_STEPS));
        finished.min_by(|a, b| a.score.total_cmp(&b.score)).unwrap_or(Scored { score: NO_FIT, ..starts[0] })
    })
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
