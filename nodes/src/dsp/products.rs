//! Sixteen sums of products at once. Each loaded vector serves four of them, and their lanes are
//! added up together, which takes far fewer steps than one by one.

use super::simd::*;

pub(crate) const SIDE: usize = 4;

/// Four runs of vectors, all of one length.
pub(crate) type Side<'a> = [&'a [[f32; LANES]]; SIDE];

type LaneSums = [[f32; LANES]; SIDE];

/// The sum of products of each row with each column, row after row.
#[inline(always)]
pub(crate) fn sums_of_products<S: Simd>(simd: S, rows: Side, columns: Side) -> [f64; SIDE * SIDE] {
    let mut sums = [[[0.0; LANES]; SIDE]; SIDE];
    if has_wide_registers::<S>() {
        sum_lanes(simd, 0, rows, columns, &mut sums);
    } else {
        for first_lane in (0..LANES).step_by(S::f32s::LEN) {
            for (&two_rows, sums) in rows.as_chunks::<2>().0.iter().zip(sums.as_chunks_mut().0) {
                sum_lanes(simd, first_lane, two_rows, columns, sums);
            }
        }
    }
    // The last additions, which round the most, are in double precision.
    let first_half = row_totals(row_sums(simd, &sums[0]), row_sums(simd, &sums[1]));
    let second_half = row_totals(row_sums(simd, &sums[2]), row_sums(simd, &sums[3]));
    let mut totals = [0.0; SIDE * SIDE];
    totals[..2 * SIDE].copy_from_slice(&first_half.to_array());
    totals[2 * SIDE..].copy_from_slice(&second_half.to_array());
    totals
}

/// Sums the products in as many lanes as one register holds.
#[inline(always)]
fn sum_lanes<S: Simd, const ROWS: usize>(
    simd: S,
    first_lane: usize,
    mut rows: [&[[f32; LANES]]; ROWS],
    mut columns: Side,
    sums: &mut [LaneSums; ROWS],
) {
    let lanes = first_lane..first_lane + S::f32s::LEN;
    // Cut to one length, the runs need no bounds checks in the loop.
    let length = rows[0].len();
    for run in &mut rows {
        *run = &run[..length];
    }
    for run in &mut columns {
        *run = &run[..length];
    }
    let zero = S::f32s::splat(simd, 0.0);
    let mut running = [[zero; SIDE]; ROWS];
    for n in 0..length {
        let mut factors = [zero; SIDE];
        for column in 0..SIDE {
            factors[column] = S::f32s::from_slice(simd, &columns[column][n][lanes.clone()]);
        }
        for row in 0..ROWS {
            let factor = S::f32s::from_slice(simd, &rows[row][n][lanes.clone()]);
            for column in 0..SIDE {
                running[row][column] = factor.mul_add(factors[column], running[row][column]);
            }
        }
    }
    for row in 0..ROWS {
        for column in 0..SIDE {
            running[row][column].store_slice(&mut sums[row][column][lanes.clone()]);
        }
    }
}

/// Two lanes for each sum of a row.
#[inline(always)]
fn row_sums<S: Simd>(simd: S, sums: &LaneSums) -> f64x8<S> {
    let left = neighbours_added(load(simd, &sums[0]), load(simd, &sums[1]));
    let right = neighbours_added(load(simd, &sums[2]), load(simd, &sums[3]));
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
