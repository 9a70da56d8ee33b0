//! The quick search: Gauss-Newton steps on pulse and tract together, from a dozen starts.

use realfft::num_complex::Complex64;

use super::fitting::{ByKind, Fitting, Resonances, TE, unknowns_of};
use super::guess::Guess;
use super::model::{MOST_HARMONICS, Model};
use super::observed::Observed;
use super::scan::Shapes;
use crate::dsp::complex::turning;
use crate::dsp::least_squares::{Fit, Prior, minimise};
use crate::dsp::lf::Pulse;

/// Starts taken from the scan.
pub(super) const SCANNED: usize = 4;
/// The open phases of the starts taken from linear prediction, and their Tp and Ta over Te.
pub(super) const PREDICTED: [f64; 4] = [0.38, 0.54, 0.68, 0.82];
const PREDICTED_SKEW: f64 = 0.72;
const PREDICTED_RETURN: f64 = 0.03;
/// Steps for every start, and then for the best few.
const FIRST_STEPS: usize = 5;
const FINALISTS: usize = 3;
const FINAL_STEPS: usize = 20;

/// The usual voice, and how far voices lie from it. A spread of 0 stands for no expectation.
const USUAL_PULSE: Pulse = Pulse { tp: 0.44, te: 0.6, ta: 0.02, tc: 1.0 };
const USUAL_LIFT: f64 = 2.5;
const SPREAD: ByKind = ByKind {
    te: 0.2,
    skew: 0.1,
    log_ta: 1.0,
    closure: 0.0,
    log_gain: 0.0,
    lift: 2.5,
    log_frequency: 0.4,
    log_bandwidth: 0.6,
};
/// How far one voice moves in about 30 ms.
const DRIFT: ByKind = ByKind {
    te: 0.03,
    skew: 0.04,
    log_ta: 0.4,
    closure: 0.0,
    log_gain: 0.0,
    lift: 0.3,
    log_frequency: 0.06,
    log_bandwidth: 0.4,
};
/// How far Te and the closure lie from what an EGG shows, in periods.
const EGG_TE_SPREAD: f64 = 0.06;
const EGG_CLOSURE_SPREAD: f64 = 0.05;

/// A model with its score against the expectation; lower is better.
#[derive(Clone, Copy)]
pub(crate) struct Scored {
    pub model: Model,
    pub score: f64,
}

const NO_FIT: f64 = f64::INFINITY;

/// One result for each polarity of the microphone.
#[derive(Clone, Copy, Default)]
pub(crate) struct ByPolarity<T> {
    pub upright: T,
    pub reversed: T,
}

/// Whether a closure pulls the recorded wave down, as it does the pressure at the lips, or up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Polarity {
    Upright,
    Reversed,
}

impl Polarity {
    pub const BOTH: [Self; 2] = [Self::Upright, Self::Reversed];
}

impl<T> ByPolarity<T> {
    pub fn of(&self, polarity: Polarity) -> &T {
        match polarity {
            Polarity::Upright => &self.upright,
            Polarity::Reversed => &self.reversed,
        }
    }

    pub fn of_mut(&mut self, polarity: Polarity) -> &mut T {
        match polarity {
            Polarity::Upright => &mut self.upright,
            Polarity::Reversed => &mut self.reversed,
        }
    }
}

/// What is expected of any voice, and of this period from its guess.
fn expectation(guess: Guess) -> Prior {
    let usual = Model { pulse: USUAL_PULSE, lift: USUAL_LIFT, ..Model::default() };
    let mut prior = Prior::new(unknowns_of(&usual), SPREAD.vector());
    if let Some(te) = guess.te {
        prior.mean[TE] = te;
        prior.precision[TE] = EGG_TE_SPREAD.powi(-2);
    }
    prior
}

/// What a model loses in score for a closure away from the guess. Only an EGG gives Te, and only
/// its closure is sure enough to count.
fn closure_penalty(model: &Model, guess: Guess) -> f64 {
    let Guess { te: Some(_), closure: Some(closure) } = guess else { return 0.0 };
    let periods_astray = (model.closure - closure + 1.5).fract() - 0.5;
    (periods_astray / EGG_CLOSURE_SPREAD).powi(2)
}

/// Improves a model. With a `drift`, it is also held near its start: 1 for about 30 ms of change.
pub(crate) fn refine(observed: &Observed, guess: Guess, model: Model, drift: Option<f64>, steps: usize) -> Scored {
    refine_with(Resonances::Free, observed, guess, model, drift, steps)
}

/// The same with a choice of where the resonances may lie.
pub(crate) fn refine_with(
    resonances: Resonances,
    observed: &Observed,
    guess: Guess,
    mut model: Model,
    drift: Option<f64>,
    steps: usize,
) -> Scored {
    // Start from the best gain, unless that would change the polarity.
    let old_gain = model.gain;
    let sign = if old_gain < 0.0 { -1.0 } else { 1.0 };
    observed.fit_gain(&mut model, true);
    if model.gain * sign <= 0.0 {
        model.gain = old_gain;
    }

    let fitting = Fitting { observed, sign, resonances };
    let start = unknowns_of(&model);
    let usual = expectation(guess);
    let prior = match drift {
        Some(drift) => usual.and(&Prior::new(start, DRIFT.vector().map(|spread| spread * drift))),
        None => usual,
    };
    let fit = minimise(&fitting, &start, &prior, steps);

    let mut model = fitting.model(&fit.unknowns);
    model.tract.sort_unstable_by(|a, b| a.natural_hz.total_cmp(&b.natural_hz));
    model.closure -= model.closure.round();
    let score = usual.score(&fitting, &Fit { unknowns: unknowns_of(&model), ..fit });
    Scored { model, score: score + closure_penalty(&model, guess) }
}

/// The best model of each polarity, with no earlier one to start from.
pub(crate) fn search(shapes: &Shapes, observed: &Observed, guess: Guess) -> ByPolarity<Scored> {
    let mut starts = starting_models(shapes, observed).map(|model| refine(observed, guess, model, None, FIRST_STEPS));
    starts.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
    ByPolarity { upright: finish(observed, guess, &starts, false), reversed: finish(observed, guess, &starts, true) }
}

fn starting_models(shapes: &Shapes, observed: &Observed) -> [Model; SCANNED + 2 * PREDICTED.len()] {
    let mut starts = [Model::default(); SCANNED + 2 * PREDICTED.len()];
    for (start, ByPolarity { upright, reversed }) in starts.iter_mut().zip(scanned_starts(shapes, observed)) {
        *start = if upright.gain > -reversed.gain { upright } else { reversed };
    }
    for (pair, ByPolarity { upright, reversed }) in starts[SCANNED..].chunks_mut(2).zip(predicted_starts(observed)) {
        pair.copy_from_slice(&[upright, reversed]);
    }
    starts
}

/// The best pulses of the scan, each with the tract that fits it.
pub(super) fn scanned_starts(shapes: &Shapes, observed: &Observed) -> [ByPolarity<Model>; SCANNED] {
    let best = shapes.best(observed);
    std::array::from_fn(|rank| {
        let mut model = best[rank];
        observed.fit_tract(&mut model);
        align(observed, model)
    })
}

/// Pulses from short to long, each with a tract from linear prediction.
pub(super) fn predicted_starts(observed: &Observed) -> [ByPolarity<Model>; PREDICTED.len()] {
    PREDICTED.map(|te| {
        let pulse = Pulse { tp: PREDICTED_SKEW * te, te, ta: PREDICTED_RETURN * te, tc: 1.0 };
        let mut model = Model { pulse, ..Model::default() };
        observed.predict_tract(&mut model);
        align(observed, model)
    })
}

/// The best that one polarity reaches, from its first start and any others among the best few of all.
fn finish(observed: &Observed, guess: Guess, ranked: &[Scored], is_reversed: bool) -> Scored {
    let mut best: Option<Scored> = None;
    for (rank, start) in ranked.iter().enumerate() {
        let has_polarity = (start.model.gain < 0.0) == is_reversed;
        if has_polarity && (best.is_none() || rank < FINALISTS) {
            let finished = refine(observed, guess, start.model, None, FINAL_STEPS);
            if best.is_none_or(|best| finished.score.total_cmp(&best.score).is_lt()) {
                best = Some(finished);
            }
        }
    }
    best.unwrap_or(Scored { score: NO_FIT, ..ranked[0] })
}

/// A closure, and the correlation of the model with the period there.
#[derive(Clone, Copy, Default)]
struct Alignment {
    closure: f64,
    correlation: f64,
}

/// The model at its best closure for each polarity. Making a tract stable changes its phase.
fn align(observed: &Observed, model: Model) -> ByPolarity<Model> {
    let mut cross = [Complex64::ZERO; MOST_HARMONICS];
    let mut power = 0.0;
    let unit = Model { gain: 1.0, closure: 0.0, ..model };
    for (k, y) in (0..observed.count).zip(unit.settled(observed.f0)) {
        cross[k] = observed.harmonics[k] * y.conj() * observed.weights[k].powi(2);
        power += y.norm_sqr() * observed.weights[k].powi(2);
    }

    let steps = 4 * observed.count.clamp(8, 32);
    let mut upright = Alignment::default();
    let mut reversed = Alignment::default();
    for (step, turn) in (1..=steps).zip(turning(1.0 / steps as f64)) {
        let series = cross[..observed.count].iter().rev().fold(Complex64::ZERO, |sum, c| sum * turn + c);
        let here = Alignment { closure: step as f64 / steps as f64, correlation: (series * turn).re };
        if here.correlation > upright.correlation {
            upright = here;
        } else if here.correlation < reversed.correlation {
            reversed = here;
        }
    }
    ByPolarity {
        upright: Model { gain: upright.correlation / power, closure: upright.closure, ..model },
        reversed: Model { gain: reversed.correlation / power, closure: reversed.closure, ..model },
    }
}
