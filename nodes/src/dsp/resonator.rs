//! Two-pole sections in coupled form, one in each lane of a vector.
//!
//! A section's state is a point that each sample turns and shrinks: `s = p s + (1 - rho) x`, with
//! `p = rho exp(j theta)`. So `|s|` never passes the largest input, however fast `p` moves. The
//! response `1 / (1 - 2 rho cos(theta) / z + rho^2 / z^2)` is `Re s + cot(theta) Im s`, scaled.

use std::f64::consts::{PI, TAU};

use fearless_simd::f32x8;

use super::simd::*;

pub(crate) const SECTIONS: usize = 8;

/// For each lane: the pole's two parts, the input's gain, and the gains on the state's two parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning([[f32; SECTIONS]; 5]);

/// The pole of one section.
#[derive(Clone, Copy)]
pub(crate) struct Pole {
    pub rho: f64,
    theta: f64,
}

impl Pole {
    pub fn new(hz: f64, bandwidth_hz: f64, rate_hz: f64) -> Self {
        let bandwidth_hz = bandwidth_hz.max(1.0).min(rate_hz / 4.0);
        // This near to 0 Hz or to half the rate, the response is that of the limit to 0.03 dB.
        let margin = bandwidth_hz / 50.0;
        Self {
            rho: (-PI * bandwidth_hz / rate_hz).exp(),
            theta: TAU * hz.max(margin).min(rate_hz / 2.0 - margin) / rate_hz,
        }
    }

    /// The magnitude of the denominator at 0 Hz.
    pub fn at_zero(self) -> f64 {
        1.0 - 2.0 * self.rho * self.theta.cos() + self.rho * self.rho
    }

    /// The same at the centre.
    pub fn at_centre(self) -> f64 {
        (1.0 - self.rho) * (1.0 - 2.0 * self.rho * (2.0 * self.theta).cos() + self.rho * self.rho).sqrt()
    }
}

impl Tuning {
    /// Every lane gives its input back.
    pub const PASSING: Self =
        Self([[0.0; SECTIONS], [0.0; SECTIONS], [1.0; SECTIONS], [1.0; SECTIONS], [0.0; SECTIONS]]);

    /// Gives a lane the response `numerator / denominator`.
    pub fn set(&mut self, lane: usize, Pole { rho, theta }: Pole, numerator: f64) {
        let ((sin, cos), gain) = (theta.sin_cos(), numerator / (1.0 - rho));
        for (row, value) in self.0.iter_mut().zip([rho * cos, rho * sin, 1.0 - rho, gain, gain * cos / sin]) {
            row[lane] = value as f32;
        }
    }
}

/// The two parts of the state of each lane's first section, and of its second.
pub(crate) type State = [[f32; SECTIONS]; 4];

#[inline(always)]
fn load_rows<S: Simd, const N: usize>(simd: S, rows: &[[f32; SECTIONS]; N]) -> [f32x8<S>; N] {
    let mut vectors = [f32x8::splat(simd, 0.0); N];
    for n in 0..N {
        vectors[n] = f32x8::load_array_ref(simd, &rows[n]);
    }
    vectors
}

#[inline(always)]
fn keep<S: Simd>(simd: S, vectors: [f32x8<S>; 4], state: &mut State) {
    for (vector, row) in vectors.into_iter().zip(state) {
        (vector.abs().simd_ge(1e-25) & vector.is_finite()).select(vector, f32x8::splat(simd, 0.0)).store_array(row);
    }
}

#[inline(always)]
fn section<S: Simd>(
    &[cos, sin, take, real_gain, imaginary_gain]: &[f32x8<S>; 5],
    state: &mut [f32x8<S>],
    x: f32x8<S>,
) -> f32x8<S> {
    let (real, imaginary) = (state[0], state[1]);
    (state[0], state[1]) = ((-imaginary).mul_add(sin, real.mul_add(cos, x * take)), imaginary.mul_add(cos, real * sin));
    state[0].mul_add(real_gain, state[1] * imaginary_gain)
}

/// Each vector's sum of lanes, in its own lane. That takes far fewer steps than summing one by one.
#[inline(always)]
fn sums<S: Simd>(mut vectors: [f32x8<S>; 8]) -> f32x8<S> {
    for count in [4, 2, 1] {
        for n in 0..count {
            let (even, odd) = vectors[2 * n].deinterleave(vectors[2 * n + 1]);
            vectors[n] = even + odd;
        }
    }
    vectors[0]
}

#[inline(always)]
fn bank<S: Simd, const IS_MOVING: bool, const IS_DOUBLED: bool>(
    simd: S,
    [from, to]: [&Tuning; 2],
    state: &mut State,
    input: &[f32],
    output: &mut [f32],
) {
    let (from, to, mut states) = (load_rows(simd, &from.0), load_rows(simd, &to.0), load_rows(simd, state));
    let (mut now, step, mut sample) = (to, 1.0 / input.len() as f32, 0.0);
    // A macro, since a closure would be compiled for the oldest processor.
    macro_rules! lanes_for {
        ($x:expr) => {{
            if IS_MOVING {
                sample += 1.0;
                for row in 0..5 {
                    now[row] = (to[row] - from[row]).mul_add(sample * step, from[row]);
                }
            }
            let once = section(&now, &mut states[..2], f32x8::splat(simd, $x));
            if IS_DOUBLED { section(&now, &mut states[2..], once) } else { once }
        }};
    }
    let ((runs, rest), (run_outputs, rest_output)) = (input.as_chunks::<8>(), output.as_chunks_mut());
    for (x, y) in runs.iter().zip(run_outputs) {
        let lanes = [
            lanes_for!(x[0]),
            lanes_for!(x[1]),
            lanes_for!(x[2]),
            lanes_for!(x[3]),
            lanes_for!(x[4]),
            lanes_for!(x[5]),
            lanes_for!(x[6]),
            lanes_for!(x[7]),
        ];
        sums(lanes).store_array(y);
    }
    for (x, y) in rest.iter().zip(rest_output) {
        *y = lanes_for!(*x).reduce_sum();
    }
    keep(simd, states, state);
}

vectorised! {
    /// The sum of the lanes, each fed the input, while the tuning moves from one to the other.
    /// A tuning that stands still is given twice. With `is_doubled`, a lane is two equal sections in a row.
    pub(crate) fn in_parallel(simd, tunings: [&Tuning; 2], is_doubled: bool, state: &mut State, input: &[f32], output: &mut [f32]) {
        match (std::ptr::eq(tunings[0], tunings[1]), is_doubled) {
            (true, true) => bank::<_, false, true>(simd, tunings, state, input, output),
            (true, false) => bank::<_, false, false>(simd, tunings, state, input, output),
            (false, true) => bank::<_, true, true>(simd, tunings, state, input, output),
            (false, false) => bank::<_, true, false>(simd, tunings, state, input, output),
        }
    }
}

vectorised! {
    /// The lanes one after another. Each works one sample behind the one before it, so a frame
    /// enters at lane 0 and drains out of the last of `count`.
    pub(crate) fn in_cascade(simd, tunings: [&Tuning; 2], count: usize, state: &mut State, input: &[f32], output: &mut [f32]) {
        let (from, to, mut states) = (load_rows(simd, &tunings[0].0), load_rows(simd, &tunings[1].0), load_rows(simd, state));
        let (mut now, mut passed, length) = (to, f32x8::splat(simd, 0.0), input.len() as f32);
        let mut sample = f32x8::load_array(simd, [0., -1., -2., -3., -4., -5., -6., -7.]);
        for tick in 0..input.len() + count - 1 {
            sample += 1.0;
            for row in 0..5 {
                now[row] = (to[row] - from[row]).mul_add(sample * (1.0 / length), from[row]);
            }
            let (before, is_busy) = (states, sample.simd_gt(0.0) & sample.simd_le(length));
            passed = section(&now, &mut states[..2], passed.shift_elements_right::<1>(input.get(tick).copied().unwrap_or(0.0)));
            (states[0], states[1]) = (is_busy.select(states[0], before[0]), is_busy.select(states[1], before[1]));
            if let Some(done) = (tick + 1).checked_sub(count) {
                output[done] = std::hint::black_box(passed.to_array())[count - 1];
            }
        }
        keep(simd, states, state);
    }
}
