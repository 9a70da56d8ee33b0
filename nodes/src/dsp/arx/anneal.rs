//! The paper's search: exhaustive round a first guess, and then simulated annealing, within the
//! limits of its equation 4.

use super::guess::Guess;
use super::model::Model;
use super::observed::Observed;
use crate::dsp::lf::Pulse;

/// A place in the search.
#[derive(Clone, Copy, Default)]
struct Point {
    te: f64,
    /// Tp over Te.
    skew: f64,
    log_ta: f64,
    tc: f64,
    closure: f64,
}

/// Evenly spaced values: a middle one, and so many steps to each side.
#[derive(Clone, Copy)]
struct Grid {
    middle: f64,
    step: f64,
    steps: i32,
}

impl Grid {
    fn values(self) -> impl Iterator<Item = f64> {
        (-self.steps..=self.steps).map(move |n| self.middle + self.step * f64::from(n))
    }
}

const TE_STEP: f64 = 0.05;
const CLOSURE_STEP: f64 = 0.03;
/// Where there is no guess, the grids cover all that is likely.
const ANY_TE: Grid = Grid { middle: 0.55, step: 1.5 * TE_STEP, steps: 4 };
const ANY_CLOSURE: Grid = Grid { middle: 0.0, step: 0.04, steps: 12 };
const SKEWS: [f64; 3] = [0.64, 0.74, 0.84];
const RETURNS: [f64; 3] = [0.012, 0.025, 0.06];
const ENDS: [f64; 2] = [0.85, 0.99];

/// The limits of equation 4, and the time before Tc that leaves room for the least Ta.
const LEAST_TA: f64 = 0.01;
const LEAST_TC: f64 = 0.8;
const SHORTEST_RETURN: f64 = 0.0103;

const ANNEALING_STEPS: usize = 900;
/// The reach of a move and the temperature, on the log of the error, at the start. Both fall to
/// `COOLED` of that.
const REACH: Point = Point { te: 0.04, skew: 0.06, log_ta: 0.5, tc: 0.08, closure: 0.02 };
const TEMPERATURE: f64 = 0.1;
const COOLED: f64 = 0.03;

/// A point, with the best model there and the log of its error.
#[derive(Clone, Copy)]
struct Trial {
    point: Point,
    model: Model,
    cost: f64,
}

fn try_point(observed: &Observed, point: Point, settles: bool) -> Trial {
    let tc = point.tc.clamp(LEAST_TC, 1.0);
    let pulse = Pulse {
        tp: point.skew * point.te,
        te: point.te.min(tc - SHORTEST_RETURN),
        ta: point.log_ta.exp().max(LEAST_TA),
        tc,
    };
    let mut model = Model { pulse: pulse.possible(), closure: point.closure, ..Model::default() };
    observed.fit_tract(&mut model);
    let cost = observed.fit_gain(&mut model, settles).ln();
    Trial { point, model, cost }
}

/// `random` gives numbers spread evenly from -1 to 1.
pub(crate) fn search(observed: &Observed, guess: Guess, settles: bool, mut random: impl FnMut() -> f64) -> Model {
    let mut best = search_grid(observed, guess, settles);
    let mut now = best;
    for step in 0..ANNEALING_STEPS {
        let heat = COOLED.powf(step as f64 / ANNEALING_STEPS as f64);
        let point = Point {
            te: now.point.te + heat * REACH.te * random(),
            skew: now.point.skew + heat * REACH.skew * random(),
            log_ta: now.point.log_ta + heat * REACH.log_ta * random(),
            tc: now.point.tc + heat * REACH.tc * random(),
            closure: now.point.closure + heat * REACH.closure * random(),
        };
        let trial = try_point(observed, point, settles);
        let chance = ((now.cost - trial.cost) / (heat * TEMPERATURE)).exp();
        if chance > random().abs() {
            now = trial;
        }
        if trial.cost < best.cost {
            best = trial;
        }
    }
    best.model
}

fn search_grid(observed: &Observed, guess: Guess, settles: bool) -> Trial {
    let open_phases = guess.te.map_or(ANY_TE, |middle| Grid { middle, step: TE_STEP, steps: 2 });
    let closures = guess.closure.map_or(ANY_CLOSURE, |middle| Grid { middle, step: CLOSURE_STEP, steps: 3 });
    let mut best = Trial { point: Point::default(), model: Model::default(), cost: f64::INFINITY };
    for te in open_phases.values() {
        for closure in closures.values() {
            for skew in SKEWS {
                for ta in RETURNS {
                    for tc in ENDS {
                        let trial = try_point(observed, Point { te, skew, log_ta: ta.ln(), tc, closure }, settles);
                        if trial.cost < best.cost {
                            best = trial;
                        }
                    }
                }
            }
        }
    }
    best
}
