//! `A(z)` and `1 / A(z)` as lattices whose reflection coefficients move along straight lines.
//!
//! Every point on such a line is a stable filter, and the two lattices undo each other sample for
//! sample however the coefficients move. Stage `m` relates forward and backward errors:
//!
//! ```text
//! f_m[n] = f_(m-1)[n] + k_m b_(m-1)[n-1]        b_m[n] = b_(m-1)[n-1] + k_m f_(m-1)[n]
//! ```

use fearless_simd::{f32x4, f32x8};

use super::levinson::MOST_POLES;
use super::ramp::Line;
use super::simd::*;

/// The filter during one frame: at sample `n`, stage `m + 1` has `from[m] + step[m] (n + 1)`.
#[derive(Clone)]
pub(crate) struct Motion {
    pub order: usize,
    pub from: [f32; MOST_POLES],
    pub step: [f32; MOST_POLES],
    pub gain: Line,
}

/// The backward errors `b_0, b_1 ...` of the last sample.
type Errors = [f32; MOST_POLES];

pub(crate) struct State {
    errors: Errors,
    /// Analysis keeps each error as the last lane of the vector that it was made in.
    vectors: [[f32; LANES]; MOST_POLES],
}

pub(crate) const AT_REST: State = State { errors: [0.0; MOST_POLES], vectors: [[0.0; LANES]; MOST_POLES] };

/// State outside this range has died away or blown up, and starts again from zero.
const FAINTEST: f32 = 1e-25;
const LOUDEST: f32 = 1e25;

#[inline(always)]
fn flush<S: Simd>(simd: S, state: &mut Errors) {
    for chunk in state.as_chunks_mut().0 {
        let b = f32x16::load_array_ref(simd, chunk);
        let is_sound = b.abs().simd_ge(FAINTEST) & b.abs().simd_le(LOUDEST);
        is_sound.select(b, f32x16::splat(simd, 0.0)).store_array(chunk);
    }
}

vectorised! {
    /// Filters by `A(z) / gain`. It has no feedback, so the lanes hold successive samples.
    pub(crate) fn analyse(simd, motion: &Motion, state: &mut State, input: &[f32], output: &mut [f32]) {
        let (runs, rest) = input.as_chunks::<{ 2 * LANES }>();
        let stages = || motion.from.iter().zip(&motion.step).take(motion.order);
        for (run, (x, y)) in runs.iter().zip(output.as_chunks_mut::<{ 2 * LANES }>().0).enumerate() {
            let first = run * 2 * LANES;
            let early = lane_numbers(simd) + (first + 1) as f32;
            let late = early + LANES as f32;
            let mut f = [load(simd, x), load(simd, &x[LANES..])];
            let mut b = f;
            for ((&from, &step), carried) in stages().zip(&mut state.vectors) {
                let k = [early.mul_add(step, from), late.mul_add(step, from)];
                // `b` one sample earlier: every lane moves up, and the last run's final sample comes in.
                let last_run = f32x16::load_array_ref(simd, carried);
                let before = [last_run.slide::<{ LANES - 1 }>(b[0]), b[0].slide::<{ LANES - 1 }>(b[1])];
                b[1].store_array(carried);
                b = [k[0].mul_add(f[0], before[0]), k[1].mul_add(f[1], before[1])];
                f = [k[0].mul_add(before[0], f[0]), k[1].mul_add(before[1], f[1])];
            }
            store(f[0] / motion.gain.lanes(simd, first), y);
            store(f[1] / motion.gain.lanes(simd, first + LANES), &mut y[LANES..]);
        }
        for n in input.len() - rest.len()..input.len() {
            let mut f = input[n];
            let mut b = input[n];
            for ((from, step), carried) in stages().zip(&mut state.vectors) {
                let k = from + step * (n + 1) as f32;
                let before = std::mem::replace(&mut carried[LANES - 1], b);
                b = before + k * f;
                f += k * before;
            }
            output[n] = f / motion.gain.at(n);
        }
    }
}

vectorised! {
    /// Filters by `gain / A(z)`.
    pub(crate) fn synthesise(simd, motion: &Motion, state: &mut State, input: &[f32], output: &mut [f32]) {
        let errors = &mut state.errors;
        // Each lane holds two stages, and idle lanes cost as much as busy ones.
        let lanes = motion.order.div_ceil(2);
        if has_wide_registers::<S>() {
            match lanes {
                0..=LANES => wavefront::<S, f32x16<S>, 1>(simd, motion, errors, input, output),
                _ => wavefront::<S, f32x16<S>, 2>(simd, motion, errors, input, output),
            }
        } else {
            match lanes {
                0..=4 => wavefront::<S, f32x4<S>, 1>(simd, motion, errors, input, output),
                5..=16 => wavefront::<S, f32x8<S>, 2>(simd, motion, errors, input, output),
                17..=24 => wavefront::<S, f32x8<S>, 3>(simd, motion, errors, input, output),
                _ => wavefront::<S, f32x8<S>, 4>(simd, motion, errors, input, output),
            }
        }
        flush(simd, &mut state.errors);
    }
}

/// The values at even and at odd places, for the `vector`th pair of vectors.
#[inline(always)]
fn by_pairs<S: Simd, V: Floats<S>>(simd: S, values: &[f32], vector: usize) -> (V, V) {
    let (first, second) = values[2 * vector * V::LEN..].split_at(V::LEN);
    V::from_slice(simd, first).deinterleave(V::from_slice(simd, &second[..V::LEN]))
}

/// Every lane moves up by one, and the last lane of `below` comes in.
#[inline(always)]
fn moved_up<S: Simd, V: Floats<S>>(below: V, vector: V) -> V {
    match V::LEN {
        4 => below.slide::<3>(vector),
        8 => below.slide::<7>(vector),
        _ => below.slide::<15>(vector),
    }
}

/// A coefficient in each lane, on its line through the frame.
#[derive(Clone, Copy)]
struct Coefficients<V> {
    from: V,
    step: V,
}

impl<V> Coefficients<V> {
    /// `k`, after `count` samples of the frame.
    #[inline(always)]
    fn at<S: Simd>(self, count: V) -> V
    where
        V: Floats<S>,
    {
        count.mul_add(self.step, self.from)
    }
}

/// `b_m = k f_m + (1 - k^2) b_(m-1)`.
#[inline(always)]
fn backward_error<S: Simd, V: Floats<S>>(k: V, f: V, b_below: V) -> V {
    b_below.mul_add((-k).mul_add(k, 1.0), k * f)
}

/// Each sample has to pass all stages before the next can leave, so the lanes hold stages, not
/// samples. Lane `j` takes `f` through stages `2j + 2` and `2j + 1`, one sample behind the lane
/// above it. A frame enters at the top and drains out of lane 0, and a lane with no sample keeps
/// its state.
///
/// Backward errors are taken as `b_m = k f_m + (1 - k^2) b_(m-1)`, which does not wait for the
/// stage's own result. Lane `j` makes `b_(2j+1)`, and also `b_2j` for the lane below, whose `f`
/// it has just made; for lane 0 that is a stage with `k = 1`.
#[inline(always)]
fn wavefront<S: Simd, V: Floats<S>, const VECTORS: usize>(
    simd: S,
    motion: &Motion,
    state: &mut Errors,
    input: &[f32],
    output: &mut [f32],
) {
    // The highest lane in use, where samples enter.
    let top = motion.order.max(1).div_ceil(2) - 1;
    let zero = V::splat(simd, 0.0);
    let no_lanes = zero.is_nan();
    let length = input.len() as f32;
    // A lane's two stages, and the upper stage of the lane beneath it.
    let [mut lower, mut upper, mut beneath] = [[Coefficients { from: zero, step: zero }; VECTORS]; 3];
    // One more than the number of the sample that a lane works on.
    let mut count = [zero; VECTORS];
    let mut f = [zero; VECTORS];
    // The backward errors `b_2j` and `b_(2j+1)`.
    let mut even = [zero; VECTORS];
    let mut odd = [zero; VECTORS];
    let mut is_entry = [no_lanes; VECTORS];
    for v in 0..VECTORS {
        (lower[v].from, upper[v].from) = by_pairs(simd, &motion.from, v);
        (lower[v].step, upper[v].step) = by_pairs(simd, &motion.step, v);
        let before = if v == 0 { Coefficients { from: zero + 1.0, step: zero } } else { upper[v - 1] };
        beneath[v].from = moved_up(before.from, upper[v].from);
        beneath[v].step = moved_up(before.step, upper[v].step);
        (even[v], odd[v]) = by_pairs(simd, state, v);
        count[v] = V::from_slice(simd, &lane_numbers(simd).as_slice()[..V::LEN]) + ((v * V::LEN) as f32 - top as f32);
        is_entry[v] = count[v].simd_ge(0.0);
    }
    // The output holds the input times the gain until each result takes its place.
    for (n, (x, y)) in input.chunks(LANES).zip(output.chunks_mut(LANES)).enumerate() {
        store(load(simd, x) * motion.gain.lanes(simd, n * LANES), y);
    }
    let mut is_busy = [no_lanes; VECTORS];
    for tick in 0..input.len() + top {
        let x = V::splat(simd, output[tick.min(input.len() - 1)]);
        let old_f = f;
        let old_odd = odd;
        for v in 0..VECTORS {
            // First finish the last tick's sample. What comes round the end of the vector has no
            // effect, and rotating is quicker than shifting in zeros.
            let below = moved_up(old_odd[v.saturating_sub(1)], odd[v]);
            even[v] = is_busy[v].select(backward_error(beneath[v].at(count[v]), f[v], below), even[v]);

            count[v] += 1.0;
            is_busy[v] = count[v].simd_gt(0.0) & count[v].simd_le(length);
            let above = is_entry[v].select(x, f[v].slide::<1>(old_f[(v + 1).min(VECTORS - 1)]));
            let between = (-upper[v].at(count[v])).mul_add(odd[v], above);
            let k = lower[v].at(count[v]);
            f[v] = (-k).mul_add(even[v], between);
            odd[v] = is_busy[v].select(backward_error(k, between, even[v]), odd[v]);
        }
        if tick >= top {
            output[tick - top] = first_lane(f[0]);
        }
    }
    for v in 0..VECTORS {
        let (first, second) = even[v].interleave(odd[v]);
        first.store_slice(&mut state[2 * v * V::LEN..][..V::LEN]);
        second.store_slice(&mut state[(2 * v + 1) * V::LEN..][..V::LEN]);
    }
    state[0] = output[input.len() - 1];
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::levinson::predictor;

    fn signal(length: usize) -> Vec<f32> {
        (0..length).map(|n| ((n * n) as f32 * 0.71).sin()).collect()
    }

    fn coefficients(order: usize, turn: usize) -> [f32; MOST_POLES] {
        std::array::from_fn(|m| {
            if m < order { 0.8 * (1.7 * m as f32 + 0.4 * turn as f32).cos() / (1.0 + 0.3 * m as f32) } else { 0.0 }
        })
    }

    #[test]
    fn a_still_lattice_equals_the_direct_form() {
        for (order, frame) in
            [(0, 32), (1, 64), (3, 5), (8, 64), (9, 64), (30, 32), (33, 50), (48, 64), (49, 64), (64, 64), (64, 1)]
        {
            let motion = Motion {
                order,
                from: coefficients(order, 0),
                step: [0.0; MOST_POLES],
                gain: Line { from: 2.0, step: 0.0 },
            };
            let a = predictor(motion.from.map(f64::from));
            let x = signal(8 * frame);
            let mut residual = x.clone();
            let mut filtered = x.clone();
            let mut plain = Vec::new();
            let mut forward = AT_REST;
            let mut backward = AT_REST;
            for ((x, residual), filtered) in
                x.chunks(frame).zip(residual.chunks_mut(frame)).zip(filtered.chunks_mut(frame))
            {
                analyse(&motion, &mut forward, x, residual);
                synthesise(&motion, &mut backward, x, filtered);
            }
            for n in 0..x.len() {
                let wanted: f64 = (0..=order.min(n)).map(|i| a[i] * f64::from(x[n - i])).sum();
                plain.push(2.0 * f64::from(x[n]) - (1..=order.min(n)).map(|i| a[i] * plain[n - i]).sum::<f64>());
                assert!((f64::from(residual[n]) - wanted / 2.0).abs() < 1e-5, "order {order}, sample {n}");
                assert!((f64::from(filtered[n]) - plain[n]).abs() < 1e-3, "order {order}, sample {n}");
            }
        }
    }

    #[test]
    fn moving_lattices_undo_each_other() {
        for (order, frame) in [(2, 16), (31, 32), (46, 64), (64, 100)] {
            let mut forward = AT_REST;
            let mut backward = AT_REST;
            for (turn, x) in signal(20 * frame).chunks(frame).enumerate() {
                let from = coefficients(order, turn);
                let to = coefficients(order, turn + 1);
                let step = std::array::from_fn(|m| (to[m] - from[m]) / frame as f32);
                let motion = Motion { order, from, step, gain: Line { from: 1.0, step: 0.01 } };
                let mut residual = x.to_vec();
                let mut back = x.to_vec();
                analyse(&motion, &mut forward, x, &mut residual);
                synthesise(&motion, &mut backward, &residual, &mut back);
                assert!(x.iter().zip(back).all(|(x, y)| (x - y).abs() < 1e-4), "order {order}, frame {turn}");
            }
        }
    }
}
