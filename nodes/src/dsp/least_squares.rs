//! Bounded nonlinear least squares with a Gaussian prior, by Levenberg and Marquardt's method.
//!
//! The level of the noise is taken from the fit itself. So the prior steadies a fit to a real
//! voice, which no model matches well, and hardly moves one to a signal that the model does match.

use super::interpolate::lerp;
use super::simd::*;

pub(crate) const MOST_UNKNOWNS: usize = 24;
pub(crate) type Vector = [f64; MOST_UNKNOWNS];
pub(crate) type Matrix = [Vector; MOST_UNKNOWNS];
pub(crate) const ZERO: Vector = [0.0; MOST_UNKNOWNS];

/// The normal equations `J'J x = J'e`, summed a few rows of `J` at a time.
pub(crate) struct Normal {
    matrix: Matrix,
    gradient: Vector,
    waiting: [(Vector, f64); 32],
    count: usize,
    size: usize,
}

impl Normal {
    /// Adds one observation: the model's derivatives, and the datum less the model.
    #[inline(always)]
    pub fn add(&mut self, derivatives: Vector, error: f64) {
        self.waiting[self.count] = (derivatives, error);
        self.count += 1;
        if self.count == self.waiting.len() {
            sum_waiting(self);
        }
    }
}

vectorised! {
    fn sum_waiting(simd, normal: &mut Normal) {
        let rows = &normal.waiting[..std::mem::take(&mut normal.count)];
        let matrix = normal.matrix.iter_mut().enumerate().take(normal.size);
        for (i, sums) in matrix.chain([(MOST_UNKNOWNS, &mut normal.gradient)]) {
            let mut parts = [f64x8::splat(simd, 0.0); MOST_UNKNOWNS / 8];
            for (row, error) in rows {
                let factor = *row.get(i).unwrap_or(error);
                for (part, row) in parts.iter_mut().zip(row.as_chunks().0) {
                    *part = f64x8::load_array_ref(simd, row).mul_add(factor, *part);
                }
            }
            for (part, sums) in parts.into_iter().zip(sums.as_chunks_mut().0) {
                (part + f64x8::load_array_ref(simd, sums)).store_array(sums);
            }
        }
    }
}

vectorised! {
    /// Solves the first `size` equations of a symmetric positive system, which needs no pivoting.
    pub(crate) fn solve(_simd, matrix: &mut Matrix, right: Vector, size: usize) -> Vector {
        eliminate(matrix, right, size)
    }
}

#[inline(always)]
fn eliminate(matrix: &mut Matrix, mut x: Vector, size: usize) -> Vector {
    for i in 0..size {
        let (done, rest) = matrix.split_at_mut(i + 1);
        let pivot = &done[i];
        for (j, row) in (i + 1..size).zip(rest) {
            let factor = pivot[j] / pivot[i];
            row.iter_mut().zip(pivot).for_each(|(value, above)| *value -= factor * above);
            x[j] -= factor * x[i];
        }
    }
    for i in (0..size).rev() {
        x[i] = (x[i] - (i + 1..size).map(|j| matrix[i][j] * x[j]).sum::<f64>()) / matrix[i][i];
    }
    x
}

pub(crate) trait Problem {
    /// How many of a vector's places are in use.
    const UNKNOWNS: usize;
    /// The least and the greatest value of each unknown.
    fn bounds(&self) -> [Vector; 2];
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

pub(crate) fn minimise<P: Problem>(problem: &P, start: &Vector, prior: &Prior, most_steps: usize) -> Fit {
    let [least, most] = problem.bounds();
    let bounded = |at: &dyn Fn(usize) -> f64| -> Vector { std::array::from_fn(|i| at(i).max(least[i]).min(most[i])) };
    let mut normal = Normal {
        matrix: [ZERO; MOST_UNKNOWNS],
        gradient: ZERO,
        waiting: [(ZERO, 0.0); 32],
        count: 0,
        size: P::UNKNOWNS,
    };
    let (mut fit, mut damping) = (Fit { unknowns: bounded(&|i| start[i]), error: f64::INFINITY }, 1e-3);
    for _ in 0..most_steps {
        (normal.matrix, normal.gradient) = ([ZERO; MOST_UNKNOWNS], ZERO);
        fit.error = problem.evaluate(&fit.unknowns, Some(&mut normal));
        sum_waiting(&mut normal);
        let (score, variance) = (prior.score(problem, &fit), (fit.error + problem.floor()) / problem.observations());
        for i in 0..P::UNKNOWNS {
            normal.matrix[i][i] += variance * (prior.precision[i] + 1e-6);
            normal.gradient[i] += variance * prior.precision[i] * (prior.mean[i] - fit.unknowns[i]);
            let (value, pull) = (fit.unknowns[i], normal.gradient[i]);
            // An unknown that is pushed against its bound stays out of this step.
            if (value <= least[i] && pull <= 0.0) || (value >= most[i] && pull >= 0.0) {
                normal.matrix[i][i] *= 1e12;
            }
        }
        let mut gain = 0.0;
        for _ in 0..6 {
            let mut damped = normal.matrix;
            (0..P::UNKNOWNS).for_each(|i| damped[i][i] *= 1.0 + damping);
            let step = solve(&mut damped, normal.gradient, P::UNKNOWNS);
            let unknowns = bounded(&|i| fit.unknowns[i] + step[i]);
            let tried = Fit { unknowns, error: problem.evaluate(&unknowns, None) };
            gain = score - prior.score(problem, &tried);
            if gain > 0.0 {
                (fit, damping) = (tried, damping / 8.0);
                break;
            }
            damping *= 8.0;
        }
        if gain.is_nan() || gain < SETTLED {
            break;
        }
    }
    fit
}
