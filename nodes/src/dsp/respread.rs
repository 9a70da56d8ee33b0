//! Carries an all-pole filter from a lower sample rate to a higher one.
//!
//! Its power response is laid over the lower band and continued level above it. The
//! autocorrelation of that spectrum then gives a filter of higher order with the same shape.

use std::f64::consts::PI;

use super::levinson::{MOST_POLES, Rows, levinson, step_up};
use super::simd::*;

/// Points across the lower band.
const POINTS: usize = 64;

pub(crate) struct Respread {
    order: usize,
    new_order: usize,
    /// For each point, the cosines of the lower rate's lags and the weights of the higher's.
    cosines: Vec<f64>,
    weights: Vec<f64>,
}

impl Respread {
    /// For filters of `order` at a rate `factor` times lower.
    pub fn new(order: usize, factor: usize) -> Self {
        let new_order = Self::new_order(order, factor);
        let cosine =
            |point: usize, lag: usize, points: usize| (PI * (point as f64 + 0.5) * lag as f64 / points as f64).cos();
        let all_points = POINTS * factor;
        let mut cosines = Vec::with_capacity(POINTS * (order + 1));
        let mut weights = Vec::with_capacity(POINTS * (new_order + 1));
        for point in 0..POINTS {
            cosines.extend((0..=order).map(|lag| cosine(point, lag, POINTS)));
            // The last point stands for the whole of the level band above it.
            let end = if point + 1 == POINTS { all_points } else { point + 1 };
            for lag in 0..=new_order {
                weights.push((point..end).map(|point| cosine(point, lag, all_points)).sum());
            }
        }
        Self { order, new_order, cosines, weights }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(order: usize, factor: usize) -> usize {
        POINTS * (order + Self::new_order(order, factor) + 2) * size_of::<f64>()
    }

    fn new_order(order: usize, factor: usize) -> usize {
        ((order + 2) * factor).min(MOST_POLES)
    }

    /// Replaces a batch of reflection coefficients, and gives their new order.
    pub fn run(&self, rows: &mut Rows) -> usize {
        to_lags(self, rows);
        levinson(rows, self.new_order);
        self.new_order
    }
}

vectorised! {
    fn to_lags(simd, tables: &Respread, rows: &mut Rows) {
        let order = tables.order;
        let zero = f64x8::splat(simd, 0.0);
        let one = f64x8::splat(simd, 1.0);
        let mut a = [one; MOST_POLES + 1];
        let mut lags = [zero; MOST_POLES + 1];
        for m in 1..=order {
            step_up(&mut a, m, f64x8::load_array(simd, rows[m]));
        }
        // |A|^2 is a cosine series in the predictor's own autocorrelation.
        for lag in 0..=order {
            let mut sum = zero;
            for i in lag..=order {
                sum = a[i].mul_add(a[i - lag], sum);
            }
            rows[lag] = (sum * if lag == 0 { 1.0 } else { 2.0 }).to_array();
        }
        for (cosines, weights) in tables.cosines.chunks(order + 1).zip(tables.weights.chunks(tables.new_order + 1)) {
            let mut denominator = zero;
            for (row, &cosine) in rows.iter().zip(cosines) {
                denominator = f64x8::load_array_ref(simd, row).mul_add(cosine, denominator);
            }
            let power = one / denominator;
            for (lag, &weight) in lags.iter_mut().zip(weights) {
                *lag = power.mul_add(weight, *lag);
            }
        }
        for (row, lag) in rows.iter_mut().zip(&lags[..=tables.new_order]) {
            *row = lag.to_array();
        }
    }
}
