//! The normal equations of linear least squares, and their solution.

use super::products::{SIDE, Side, sums_of_products};
use super::simd::*;

pub(crate) const MOST_UNKNOWNS: usize = 24;
pub(crate) type Vector = [f64; MOST_UNKNOWNS];
pub(crate) type Matrix = [Vector; MOST_UNKNOWNS];
pub(crate) const ZERO: Vector = [0.0; MOST_UNKNOWNS];

/// Vectors of observations that are summed in one pass over the matrix.
const VECTORS_A_PASS: usize = 8;

/// Columns of `J`, with an observation in each lane: the derivatives by each unknown, and after
/// them a part of `e`.
#[repr(align(64))]
struct Observations([[[f32; LANES]; VECTORS_A_PASS]; MOST_UNKNOWNS]);

/// `J'J x = J'e`. Only the matrix's upper triangle counts.
pub(crate) struct Normal {
    pub matrix: Matrix,
    pub gradient: Vector,
    /// How many unknowns are in use. There are fewer than the most.
    pub size: usize,
    waiting: Observations,
    waiting_count: usize,
}

impl Normal {
    pub fn new(size: usize) -> Self {
        Self {
            matrix: [ZERO; MOST_UNKNOWNS],
            gradient: ZERO,
            size,
            waiting: Observations([[[0.0; LANES]; VECTORS_A_PASS]; MOST_UNKNOWNS]),
            waiting_count: 0,
        }
    }

    pub fn clear(&mut self) {
        self.matrix[..self.size].fill(ZERO);
    }

    /// Gives the model's derivative by one unknown, for the observations that are added next.
    #[inline(always)]
    pub fn set_slopes<S: Simd>(&mut self, unknown: usize, slopes: f32x16<S>) {
        slopes.store_array(&mut self.waiting.0[unknown][self.waiting_count]);
    }

    /// Adds an observation in each lane, whose error is the datum less the model.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, errors: f32x16<S>) {
        self.set_slopes(self.size, errors);
        self.waiting_count += 1;
        if self.waiting_count == VECTORS_A_PASS {
            sum_waiting(self);
        }
    }

    /// Completes the sums, once all observations have been added.
    pub fn finish(&mut self) {
        if self.waiting_count > 0 {
            sum_waiting(self);
        }
        for (gradient, row) in self.gradient.iter_mut().zip(&self.matrix[..self.size]) {
            *gradient = row[self.size];
        }
    }
}

vectorised! {
    fn sum_waiting(simd, normal: &mut Normal) {
        let count = std::mem::take(&mut normal.waiting_count);
        for first_row in (0..normal.size).step_by(SIDE) {
            for first_column in (first_row..=normal.size).step_by(SIDE) {
                let rows = normal.waiting.side(first_row, count);
                let columns = normal.waiting.side(first_column, count);
                let totals = sums_of_products(simd, rows, columns);
                for (row, totals) in normal.matrix[first_row..][..SIDE].iter_mut().zip(totals.as_chunks::<SIDE>().0) {
                    for (sum, total) in row[first_column..][..SIDE].iter_mut().zip(totals) {
                        *sum += total;
                    }
                }
            }
        }
    }
}

impl Observations {
    #[inline(always)]
    fn side(&self, first: usize, count: usize) -> Side<'_> {
        let side = &self.0[first..][..SIDE];
        [&side[0][..count], &side[1][..count], &side[2][..count], &side[3][..count]]
    }
}

vectorised! {
    /// Solves the first `size` equations of a symmetric positive system, which needs no pivoting.
    /// It reads only the upper triangle, and spoils the matrix.
    pub(crate) fn solve(simd, matrix: &mut Matrix, right: Vector, size: usize) -> Vector {
        let mut x = right;
        let mut inverses = ZERO;
        for i in 0..size {
            let (done, rest) = matrix[..size].split_at_mut(i + 1);
            let pivot = &done[i];
            inverses[i] = 1.0 / pivot[i];
            let (parts, _) = pivot.as_chunks::<8>();
            let above =
                [f64x8::load_array_ref(simd, &parts[0]), f64x8::load_array_ref(simd, &parts[1]), f64x8::load_array_ref(simd, &parts[2])];
            for (j, row) in (i + 1..size).zip(rest) {
                let factor = -pivot[j] * inverses[i];
                for (part, values) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                    if j < 8 * (part + 1) {
                        above[part].mul_add(factor, f64x8::load_array_ref(simd, values)).store_array(values);
                    }
                }
                x[j] += factor * x[i];
            }
        }
        for i in (0..size).rev() {
            let solved = x[i] * inverses[i];
            x[i] = solved;
            for (x, row) in x[..i].iter_mut().zip(&*matrix) {
                *x -= row[i] * solved;
            }
        }
        x
    }
}
