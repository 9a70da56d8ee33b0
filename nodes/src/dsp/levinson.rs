//! The recursions of linear prediction, for `A(z) = 1 + a1 z^-1 + ...`. Each works on a batch of
//! frames, one in each lane of a vector, because within one frame every step waits for the last.

use super::simd::*;

pub(crate) const MOST_POLES: usize = 64;
pub(crate) const BATCH: usize = 8;
/// Keeps a filter stable after its coefficients are rounded to single precision.
pub(crate) const LARGEST_REFLECTION: f64 = 0.999_999;
/// White noise added 90 dB down, so that a pure tone leaves an error to divide by.
const NOISE_FLOOR: f64 = 1e-9;

/// One row for each lag or coefficient, and one column for each frame.
pub(crate) type Rows = [[f64; BATCH]; MOST_POLES + 1];
pub(crate) const NO_ROWS: Rows = [[0.0; BATCH]; MOST_POLES + 1];

/// Raises a predictor of order `m - 1` by the reflection coefficient `k`.
#[inline(always)]
pub(crate) fn step_up<S: Simd>(a: &mut [f64x8<S>], m: usize, k: f64x8<S>) {
    for i in 1..=m / 2 {
        let low = a[i];
        let high = a[m - i];
        a[i] = high.mul_add(k, low);
        a[m - i] = low.mul_add(k, high);
    }
    a[m] = k;
}

/// Holds a coefficient inside the stable range, and makes it 0 where the frame had no signal.
#[inline(always)]
fn stable<S: Simd>(simd: S, k: f64x8<S>) -> f64x8<S> {
    k.is_nan().select(f64x8::splat(simd, 0.0), k.max(-LARGEST_REFLECTION).min(LARGEST_REFLECTION))
}

vectorised! {
    /// Levinson's recursion, in Schur's form, which has no long sums to wait for: replaces lags 1
    /// to `order` by reflection coefficients.
    pub(crate) fn levinson(simd, rows: &mut Rows, order: usize) {
        let mut backward = [f64x8::splat(simd, 0.0); MOST_POLES + 1];
        for (lag, row) in backward.iter_mut().zip(&rows[..=order]) {
            *lag = f64x8::load_array_ref(simd, row);
        }
        backward[0] *= 1.0 + NOISE_FLOOR;
        for m in 1..=order {
            let k = stable(simd, -f64x8::load_array_ref(simd, &rows[m]) / backward[0]);
            for (row, backward) in rows[m..=order].iter_mut().zip(&mut backward) {
                let forward = f64x8::load_array_ref(simd, row);
                backward.mul_add(k, forward).store_array(row);
                *backward = forward.mul_add(k, *backward);
            }
            rows[m] = k.to_array();
        }
    }
}

vectorised! {
    /// Bandwidth expansion of reflection coefficients 1 to `order`: the predictor's coefficient
    /// `i` is multiplied by `alpha^i` (Nordstrom, Tzanetakis and Driessen, 2008).
    pub(crate) fn expand_bandwidth(simd, rows: &mut Rows, order: usize, alpha: [f64; BATCH]) {
        let alpha = f64x8::load_array(simd, alpha);
        let one = f64x8::splat(simd, 1.0);
        let mut a = [one; MOST_POLES + 1];
        let mut power = one;
        for m in 1..=order {
            step_up(&mut a, m, f64x8::load_array(simd, rows[m]));
        }
        for coefficient in &mut a[1..=order] {
            power *= alpha;
            *coefficient *= power;
        }
        // Step down again, from the scaled predictor to its reflection coefficients.
        for m in (1..=order).rev() {
            let k = stable(simd, a[m]);
            let scale = one / (-k).mul_add(k, 1.0);
            for i in 1..=m / 2 {
                let low = a[i];
                let high = a[m - i];
                a[i] = high.mul_add(-k, low) * scale;
                a[m - i] = low.mul_add(-k, high) * scale;
            }
            rows[m] = k.to_array();
        }
    }
}

/// The predictor `1, a1, a2 ...` of one filter's reflection coefficients.
pub(crate) fn predictor(reflections: impl IntoIterator<Item = f64>) -> [f64; MOST_POLES + 1] {
    let mut a = [0.0; MOST_POLES + 1];
    a[0] = 1.0;
    for (m, k) in (1..=MOST_POLES).zip(reflections) {
        for i in 0..=m / 2 {
            let low = a[i];
            let high = a[m - i];
            a[i] = low + k * high;
            a[m - i] = high + k * low;
        }
    }
    a
}

/// Replaces a stable predictor's coefficients after the leading 1 by reflection coefficients.
pub(crate) fn step_down(a: &mut [f64]) {
    for m in (1..a.len()).rev() {
        a[m] = a[m].clamp(-LARGEST_REFLECTION, LARGEST_REFLECTION);
        let k = a[m];
        let scale = 1.0 / (1.0 - k * k);
        for i in 1..=m / 2 {
            let low = a[i];
            let high = a[m - i];
            a[i] = (low - k * high) * scale;
            a[m - i] = (high - k * low) * scale;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(rows: &Rows, lane: usize, order: usize) -> [f64; MOST_POLES + 1] {
        predictor((1..=order).map(|m| rows[m][lane]))
    }

    #[test]
    fn the_predictor_solves_the_normal_equations_and_expansion_scales_it() {
        let lag =
            |lane: usize, k: usize| 0.9f64.powi(k as i32) * (0.3 * (lane * k) as f64).cos() + 0.5f64.powi(k as i32);
        for order in [1, 2, 7, 30, 64] {
            let mut rows: Rows = std::array::from_fn(|k| std::array::from_fn(|lane| lag(lane, k)));
            levinson(&mut rows, order);
            let mut expanded = rows;
            expand_bandwidth(&mut expanded, order, [0.95; BATCH]);
            for lane in 0..BATCH {
                let a = column(&rows, lane, order);
                let widened = column(&expanded, lane, order);
                for i in 1..=order {
                    assert!((0..=order).map(|j| a[j] * lag(lane, i.abs_diff(j))).sum::<f64>().abs() < 1e-7);
                    assert!((widened[i] - a[i] * 0.95f64.powi(i as i32)).abs() < 1e-10);
                }
            }
        }
    }
}
