//! The paper's search: exhaustive round a first guess, and then simulated annealing, within the
//! limits of its equation 4.

use super::guess::Guess;
use super::model::Model;
use super::observed::Observed;
use crate::dsp::lf::Pulse;

/// Te, Tp over Te, the log of Ta, Tc and the closure.
type Point = [f64; 5];

const TE_STEP: f64 = 0.05;
const SKEWS: [f64; 3] = [0.64, 0.74, 0.84];
const RETURNS: [f64; 3] = [0.012, 0.025, 0.06];
const ENDS: [f64; 2] = [0.85, 0.99];
const CLOSURE_STEP: f64 = 0.03;
const ANNEALING_STEPS: usize = 900;
/// The reach of a move and the temperature, on the log of the error, at the start. Both fall to
/// `COOLED` of that.
const REACH: Point = [0.04, 0.06, 0.5, 0.08, 0.02];
const TEMPERATURE: f64 = 0.1;
const COOLED: f64 = 0.03;

fn evaluate(observed: &Observed, [te, skew, log_ta, tc, closure]: Point, settles: bool) -> (f64, Model) {
    let pulse = Pulse { tp: skew * te, te, ta: log_ta.exp().max(0.01), tc: tc.clamp(0.8, 1.0) };
    let te = pulse.te.min(pulse.tc - 0.0103);
    let mut model = Model { pulse: Pulse { te, ..pulse }.possible(), closure, ..Model::default() };
    observed.fit_tract(&mut model);
    (observed.fit_gain(&mut model, settles).ln(), model)
}

/// `random` gives numbers spread evenly from -1 to 1.
pub(crate) fn search(observed: &Observed, guess: Guess, settles: bool, mut random: impl FnMut() -> f64) -> Model {
    let round = |middle: f64, step: f64, steps: i32| (-steps..=steps).map(move |n| middle + step * f64::from(n));
    let mut best = (f64::INFINITY, Model::default(), [0.0; 5]);
    for te in guess.te.map_or(round(0.55, 1.5 * TE_STEP, 4), |te| round(te, TE_STEP, 2)) {
        for closure in guess.closure.map_or(round(0.0, 0.04, 12), |closure| round(closure, CLOSURE_STEP, 3)) {
            for point in SKEWS.into_iter().flat_map(|skew| {
                RETURNS.into_iter().flat_map(move |ta| ENDS.map(|tc| [te, skew, ta.ln(), tc, closure]))
            }) {
                let (cost, model) = evaluate(observed, point, settles);
                best = if cost < best.0 { (cost, model, point) } else { best };
            }
        }
    }
    let mut now = (best.0, best.2);
    for step in 0..ANNEALING_STEPS {
        let heat = COOLED.powf(step as f64 / ANNEALING_STEPS as f64);
        let point = std::array::from_fn(|i| now.1[i] + heat * REACH[i] * random());
        let (cost, model) = evaluate(observed, point, settles);
        if ((now.0 - cost) / (heat * TEMPERATURE)).exp() > random().abs() {
            now = (cost, point);
        }
        best = if cost < best.0 { (cost, model, point) } else { best };
    }
    best.1
}
