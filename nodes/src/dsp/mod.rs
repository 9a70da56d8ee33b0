//! Plain maths, free of engine types.

pub(crate) mod arx;
pub(crate) mod band_meter;
pub(crate) mod correlation;
pub(crate) mod decimator;
pub(crate) mod fft;
pub(crate) mod four_pole;
pub(crate) mod harmonic_oscillator;
pub(crate) mod history;
pub(crate) mod lattice;
pub(crate) mod least_squares;
pub(crate) mod levinson;
pub(crate) mod lf;
pub(crate) mod oscillator_bank;
pub(crate) mod periodicity;
pub(crate) mod pitch_path;
pub(crate) mod ramp;
pub(crate) mod resonator;
pub(crate) mod respread;
pub(crate) mod roots;
pub(crate) mod simd;
pub(crate) mod svf;
pub(crate) mod vibrato_measure;
pub(crate) mod window;

use std::ops::{Add, Mul, Sub};

use realfft::num_complex::{Complex32, Complex64};

/// State below this is silence. Left to decay, it would turn subnormal and slow the processor.
const NEGLIGIBLE: f64 = 1e-25;

/// Filter state fit to carry on with: zero if it has died away or stopped being a number.
#[inline]
pub(crate) fn flushed(state: f64) -> f64 {
    if state.abs() >= NEGLIGIBLE && state.is_finite() { state } else { 0.0 }
}

/// The share of the way to its input that a one-pole smoother moves in one step.
pub(crate) fn smoothing_share(step_seconds: f64, time_constant_seconds: f64) -> f64 {
    1.0 - (-step_seconds / time_constant_seconds).exp()
}

/// The share of a running sum that outlasts one step. A memory of 0 forgets nothing.
pub(crate) fn remembered(step_seconds: f64, memory_seconds: f64) -> f64 {
    if memory_seconds > 0.0 { (-step_seconds / memory_seconds).exp() } else { 1.0 }
}

#[inline]
pub(crate) fn narrow(wide: Complex64) -> Complex32 {
    Complex32::new(wide.re as f32, wide.im as f32)
}

/// Moves the front of an overlap-add sum to `output`, and leaves silence at its end.
pub(crate) fn hand_out(pending: &mut [f32], output: &mut [f32]) {
    output.copy_from_slice(&pending[..output.len()]);
    pending[..output.len()].fill(0.0);
    pending.rotate_left(output.len());
}

#[inline]
pub(crate) fn lerp<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>>(from: T, to: T, share: T) -> T {
    from + (to - from) * share
}

/// Rises from 0 to 1 as `t` does, with level ends.
#[inline]
pub(crate) fn smoothstep(t: f32) -> f32 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

#[inline]
pub(crate) fn db_to_ratio(db: f32) -> f32 {
    (db * (std::f32::consts::LN_10 / 20.0)).exp()
}

/// The level of an amplitude, with a floor at -200 dB.
#[inline]
pub(crate) fn ratio_to_db(ratio: f32) -> f32 {
    20.0 * ratio.max(1e-10).log10()
}

/// The offset from the middle, and the height, of the top of a parabola through three points.
#[inline]
pub(crate) fn parabola_top([before, at, after]: [f32; 3]) -> (f32, f32) {
    let curvature = before - 2.0 * at + after;
    let offset = if curvature < 0.0 { (0.5 * (before - after) / curvature).clamp(-1.0, 1.0) } else { 0.0 };
    (offset, at + 0.5 * offset * (after - before + curvature * offset))
}

/// The value at `x` of straight lines through `points`, which are sorted, and level beyond them.
pub(crate) fn along(points: &[[f64; 2]], x: f64) -> f64 {
    let next = points.partition_point(|point| point[0] <= x);
    match (points[..next].last(), points.get(next)) {
        (Some([x0, y0]), Some([x1, y1])) => lerp(*y0, *y1, (x - x0) / (x1 - x0)),
        (Some([_, y]), None) | (None, Some([_, y])) => *y,
        (None, None) => 0.0,
    }
}

/// Equal one-pole smoothers in a row, whose ripple falls by 6 dB an octave for each.
#[derive(Clone, Copy)]
pub(crate) struct Smoother<const POLES: usize>([f64; POLES]);

impl<const POLES: usize> Smoother<POLES> {
    pub fn at(value: f64) -> Self {
        Self([value; POLES])
    }

    #[inline]
    pub fn follow(&mut self, mut value: f64, share: f64) -> f64 {
        for state in &mut self.0 {
            *state = flushed(lerp(*state, value, share));
            value = *state;
        }
        value
    }
}
