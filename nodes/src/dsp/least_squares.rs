//! Bounded nonlinear least squares with a Gaussian prior, by Levenberg and Marquardt's method.
//!
//! The level of the noise is taken from the fit itself. So the prior steadies a fit to a real
//! voice, which no model matches well, and hardly moves one to a signal that the model does match.

use super::interpolate::lerp;
use super::normal_equations::{MOST_UNKNOWNS, Normal, Vector, solve};

/// The range of each unknown.
pub(crate) struct Bounds {
    pub least: Vector,
    pub most: Vector,
}

impl Bounds {
    fn hold(&self, unknowns: &Vector) -> Vector {
        std::array::from_fn(|i| unknowns[i].max(self.least[i]).min(self.most[i]))
    }
}

pub(crate) trait Problem {
    /// How many of a vector's places are in use.
    const UNKNOWNS: usize;
    fn bounds(&self) -> Bounds;
    /// How many independent observations the data are worth.
    fn observations(&self) -> f64;
    /// A squared error so small that a smaller one means nothing.
    fn floor(&self) -> f64;
    /// The squared error; with `normal`, each observation is also added to it.
    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64;
}

/// What is expected of each unknown: a mean, and one over the variance.
#[derive(Clone, Copy)]
pub(crate) struct Prior {
    pub mean: Vector,
    pub precision: Vector,
}

impl Prior {
    /// A spread of 0 stands for no expectation.
    pub fn new(mean: Vector, spread: Vector) -> Self {
        Self { mean, precision: spread.map(|spread| if spread > 0.0 { spread.powi(-2) } else { 0.0 }) }
    }

    /// Both expectations together.
    pub fn and(&self, other: &Self) -> Self {
        let precision: Vector = std::array::from_fn(|i| self.precision[i] + other.precision[i]);
        let share = |i: usize| if precision[i] > 0.0 { other.precision[i] / precision[i] } else { 0.0 };
        Self { mean: std::array::from_fn(|i| lerp(self.mean[i], other.mean[i], share(i))), precision }
    }

    /// Twice the negative log probability of a fit, up to a constant. Lower is better.
    pub fn score(&self, problem: &impl Problem, fit: &Fit) -> f64 {
        let surprise: f64 =
            (0..MOST_UNKNOWNS).map(|i| self.precision[i] * (fit.unknowns[i] - self.mean[i]).powi(2)).sum();
        let score = problem.observations() * (fit.error + problem.floor()).ln() + surprise;
        if score.is_nan() { f64::INFINITY } else { score }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Fit {
    pub unknowns: Vector,
    /// The squared error.
    pub error: f64,
}

/// A gain in score under this ends the search.
const SETTLED: f64 = 0.05;
/// Marquardt's damping at the start, and the factor by which a success lowers it and a failure raises it.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 8.0;
/// It stays above the rounding of the equations, which are summed in single precision.
const LEAST_DAMPING: f64 = 2e-7;
const TRIES_A_STEP: usize = 6;
/// Keeps the equations solvable for an unknown that neither the data nor the prior decide.
const LEAST_PRECISION: f64 = 1e-6;
/// The factor on an unknown's diagonal that keeps it from moving.
const PINNED: f64 = 1e12;

pub(crate) fn minimise<P: Problem>(problem: &P, start: &Vector, prior: &Prior, most_steps: usize) -> Fit {
    let bounds = problem.bounds();
    let mut normal = Normal::new(P::UNKNOWNS);
    let mut fit = Fit { unknowns: bounds.hold(start), error: f64::INFINITY };
    let mut damping = FIRST_DAMPING;
    for _ in 0..most_steps {
        fit.error = normal.linearise(problem, &fit.unknowns);
        let noise_variance = (fit.error + problem.floor()) / problem.observations();
        normal.add_prior(prior, &fit.unknowns, noise_variance);
        normal.pin_at_bounds(&bounds, &fit.unknowns);

        let score = prior.score(problem, &fit);
        let mut gain = 0.0;
        for _ in 0..TRIES_A_STEP {
            let step = normal.damped_step(damping);
            let unknowns = bounds.hold(&std::array::from_fn(|i| fit.unknowns[i] + step[i]));
            let tried = Fit { unknowns, error: problem.evaluate(&unknowns, None) };
            gain = score - prior.score(problem, &tried);
            if gain > 0.0 {
                fit = tried;
                damping = (damping / DAMPING_FACTOR).max(LEAST_DAMPING);
                break;
            }
            damping *= DAMPING_FACTOR;
        }
        if gain.is_nan() || gain < SETTLED {
            break;
        }
    }
    fit
}

impl Normal {
    /// Becomes the equations of a problem at a point, and gives the squared error there.
    fn linearise(&mut self, problem: &impl Problem, unknowns: &Vector) -> f64 {
        self.clear();
        let error = problem.evaluate(unknowns, Some(self));
        self.finish();
        error
    }

    fn add_prior(&mut self, prior: &Prior, unknowns: &Vector, noise_variance: f64) {
        for i in 0..self.size {
            self.matrix[i][i] += noise_variance * (prior.precision[i] + LEAST_PRECISION);
            self.gradient[i] += noise_variance * prior.precision[i] * (prior.mean[i] - unknowns[i]);
        }
    }

    /// An unknown that is pushed against its bound stays out of this step.
    fn pin_at_bounds(&mut self, bounds: &Bounds, unknowns: &Vector) {
        for i in 0..self.size {
            let pull = self.gradient[i];
            if (unknowns[i] <= bounds.least[i] && pull <= 0.0) || (unknowns[i] >= bounds.most[i] && pull >= 0.0) {
                self.matrix[i][i] *= PINNED;
            }
        }
    }

    fn damped_step(&self, damping: f64) -> Vector {
        let mut damped = self.matrix;
        for i in 0..self.size {
            damped[i][i] *= 1.0 + damping;
        }
        solve(&mut damped, self.gradient, self.size)
    }
}
