//! Sixteen sums of products at once. Each loaded vector serves four of them, and their lanes are
//! added up together, which takes far fewer steps than one by one.

use super::simd::*;

pub(crate) const SIDE: usize = 4;

/// The products of each of four rows with each of four columns, summed in every lane.
pub(crate) struct Products<S: Simd>([f32x16<S>; SIDE * SIDE]);

impl<S: Simd> Products<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([f32x16::splat(simd, 0.0); SIDE * SIDE])
    }

    #[inline(always)]
    pub fn add(&mut self, rows: [f32x16<S>; SIDE], columns: [f32x16<S>; SIDE]) {
        for row in 0..SIDE {
            for column in 0..SIDE {
                let sum = &mut self.0[SIDE * row + column];
                *sum = rows[row].mul_add(columns[column], *sum);
            }
        }
    }

    /// The sums, row after row. The last additions, which round the most, are in double precision.
    #[inline(always)]
    pub fn totals(self) -> [f64; SIDE * SIDE] {
        let sums = self.0;
        let first_half = row_totals(row_sums(&sums, 0), row_sums(&sums, 1));
        let second_half = row_totals(row_sums(&sums, 2), row_sums(&sums, 3));
        let mut totals = [0.0; SIDE * SIDE];
        totals[..2 * SIDE].copy_from_slice(&first_half.to_array());
        totals[2 * SIDE..].copy_from_slice(&second_half.to_array());
        totals
    }
}

/// Two lanes for each sum of a row.
#[inline(always)]
fn row_sums<S: Simd>(sums: &[f32x16<S>; SIDE * SIDE], row: usize) -> f64x8<S> {
    let left = neighbours_added(sums[SIDE * row], sums[SIDE * row + 1]);
    let right = neighbours_added(sums[SIDE * row + 2], sums[SIDE * row + 3]);
    let (left, right) = neighbours_added(left, right).widen();
    let (even, odd) = left.deinterleave(right);
    even + odd
}

#[inline(always)]
fn row_totals<S: Simd>(upper: f64x8<S>, lower: f64x8<S>) -> f64x8<S> {
    let (even, odd) = upper.deinterleave(lower);
    even + odd
}

/// Each vector's sum of lanes, in its own lane.
#[inline(always)]
pub(crate) fn lane_sums<S: Simd>(mut vectors: [f32x16<S>; LANES]) -> f32x16<S> {
    for n in 0..8 {
        vectors[n] = neighbours_added(vectors[2 * n], vectors[2 * n + 1]);
    }
    for n in 0..4 {
        vectors[n] = neighbours_added(vectors[2 * n], vectors[2 * n + 1]);
    }
    neighbours_added(neighbours_added(vectors[0], vectors[1]), neighbours_added(vectors[2], vectors[3]))
}

/// The sums of neighbouring lanes: first those of `a`, and then those of `b`.
#[inline(always)]
fn neighbours_added<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    let (even, odd) = a.deinterleave(b);
    even + odd
}
