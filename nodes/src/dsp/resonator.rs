//! Two-pole sections in coupled form, one in each lane of a vector.
//!
//! A section's state is a point that each sample turns and shrinks: `s = p s + (1 - rho) x`, with
//! `p = rho exp(j theta)`. So `|s|` never passes the largest input, however fast `p` moves. The
//! response `1 / (1 - 2 rho cos(theta) / z + rho^2 / z^2)` is `Re s + cot(theta) Im s`, scaled.

use std::f64::consts::{PI, TAU};

use fearless_simd::f32x8;

use super::simd::*;

pub(crate) const SECTIONS: usize = 8;

/// State below this is silence.
const FAINTEST: f32 = 1e-25;

/// The coefficients of every lane's section. `T` is an array, or a vector while it runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning<T = [f32; SECTIONS]> {
    pole_real: T,
    pole_imaginary: T,
    input_gain: T,
    /// The output's gains on the two parts of the state.
    real_gain: T,
    imaginary_gain: T,
}

/// The tuning through one frame.
#[derive(Clone, Copy)]
pub(crate) struct Glide<'a> {
    pub from: &'a Tuning,
    /// Nothing, if it stands still.
    pub to: Option<&'a Tuning>,
}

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
    pub const PASSING: Self = Self {
        pole_real: [0.0; SECTIONS],
        pole_imaginary: [0.0; SECTIONS],
        input_gain: [1.0; SECTIONS],
        real_gain: [1.0; SECTIONS],
        imaginary_gain: [0.0; SECTIONS],
    };

    /// How many lanes there are, up to the last that is heard.
    pub fn lanes_in_use(&self) -> usize {
        self.real_gain.iter().rposition(|&gain| gain != 0.0).map_or(0, |last| last + 1)
    }

    /// Gives a lane the response `numerator / denominator`.
    pub fn set(&mut self, lane: usize, Pole { rho, theta }: Pole, numerator: f64) {
        let (sin, cos) = theta.sin_cos();
        let gain = numerator / (1.0 - rho);
        self.pole_real[lane] = (rho * cos) as f32;
        self.pole_imaginary[lane] = (rho * sin) as f32;
        self.input_gain[lane] = (1.0 - rho) as f32;
        self.real_gain[lane] = gain as f32;
        self.imaginary_gain[lane] = (gain * cos / sin) as f32;
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> Tuning<f32x8<S>> {
        Tuning {
            pole_real: f32x8::load_array_ref(simd, &self.pole_real),
            pole_imaginary: f32x8::load_array_ref(simd, &self.pole_imaginary),
            input_gain: f32x8::load_array_ref(simd, &self.input_gain),
            real_gain: f32x8::load_array_ref(simd, &self.real_gain),
            imaginary_gain: f32x8::load_array_ref(simd, &self.imaginary_gain),
        }
    }
}

impl<S: Simd> Tuning<f32x8<S>> {
    #[inline(always)]
    fn towards(&self, to: &Self, share: f32x8<S>) -> Self {
        Self {
            pole_real: (to.pole_real - self.pole_real).mul_add(share, self.pole_real),
            pole_imaginary: (to.pole_imaginary - self.pole_imaginary).mul_add(share, self.pole_imaginary),
            input_gain: (to.input_gain - self.input_gain).mul_add(share, self.input_gain),
            real_gain: (to.real_gain - self.real_gain).mul_add(share, self.real_gain),
            imaginary_gain: (to.imaginary_gain - self.imaginary_gain).mul_add(share, self.imaginary_gain),
        }
    }
}

/// The point `s` of one section in every lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Section<T = [f32; SECTIONS]> {
    pub real: T,
    pub imaginary: T,
}

/// Each lane's first section, and the second that a doubled lane has.
#[derive(Default)]
pub(crate) struct State {
    pub(super) first: Section,
    pub(super) second: Section,
}

impl Section {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Section<f32x8<S>> {
        Section {
            real: f32x8::load_array_ref(simd, &self.real),
            imaginary: f32x8::load_array_ref(simd, &self.imaginary),
        }
    }
}

impl<S: Simd> Section<f32x8<S>> {
    /// Takes one sample in each lane, and gives one.
    #[inline(always)]
    pub fn tick(&mut self, tuning: &Tuning<f32x8<S>>, x: f32x8<S>) -> f32x8<S> {
        let Self { real, imaginary } = *self;
        self.real = (-imaginary).mul_add(tuning.pole_imaginary, real.mul_add(tuning.pole_real, x * tuning.input_gain));
        self.imaginary = imaginary.mul_add(tuning.pole_real, real * tuning.pole_imaginary);
        self.real.mul_add(tuning.real_gain, self.imaginary * tuning.imaginary_gain)
    }

    /// The state to keep: zero where it has died away or stopped being a number.
    #[inline(always)]
    pub fn flushed(self, simd: S) -> Section {
        Section { real: flush(simd, self.real), imaginary: flush(simd, self.imaginary) }
    }
}

#[inline(always)]
fn flush<S: Simd>(simd: S, state: f32x8<S>) -> [f32; SECTIONS] {
    let is_sound = state.abs().simd_ge(FAINTEST) & state.is_finite();
    is_sound.select(state, f32x8::splat(simd, 0.0)).to_array()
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
    glide: Glide,
    state: &mut State,
    input: &[f32],
    output: &mut [f32],
) {
    let from = glide.from.load(simd);
    let to = glide.to.unwrap_or(glide.from).load(simd);
    let mut first = state.first.load(simd);
    let mut second = state.second.load(simd);
    let mut now = to;
    let step = 1.0 / input.len() as f32;
    let mut sample = 0.0;
    // A macro, since a closure would be compiled for the oldest processor.
    macro_rules! lanes_for {
        ($x:expr) => {{
            if IS_MOVING {
                sample += 1.0;
                now = from.towards(&to, f32x8::splat(simd, sample * step));
            }
            let once = first.tick(&now, f32x8::splat(simd, $x));
            if IS_DOUBLED { second.tick(&now, once) } else { once }
        }};
    }
    let (runs, rest) = input.as_chunks::<8>();
    let (run_outputs, rest_output) = output.as_chunks_mut();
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
    state.first = first.flushed(simd);
    state.second = second.flushed(simd);
}

vectorised! {
    /// The sum of the lanes, each fed the input. With `is_doubled`, a lane is two equal sections in a row.
    pub(crate) fn in_parallel(
        simd, glide: Glide, is_doubled: bool, state: &mut State, input: &[f32], output: &mut [f32]
    ) {
        let is_moving = glide.to.is_some();
        match (is_moving, is_doubled) {
            (false, true) => bank::<_, false, true>(simd, glide, state, input, output),
            (false, false) => bank::<_, false, false>(simd, glide, state, input, output),
            (true, true) => bank::<_, true, true>(simd, glide, state, input, output),
            (true, false) => bank::<_, true, false>(simd, glide, state, input, output),
        }
    }
}

vectorised! {
    /// The lanes one after another. Each works one sample behind the one before it, so a frame
    /// enters at lane 0 and drains out of the last of `count`.
    pub(crate) fn in_cascade(simd, glide: Glide, count: usize, state: &mut State, input: &[f32], output: &mut [f32]) {
        let from = glide.from.load(simd);
        let to = glide.to.unwrap_or(glide.from).load(simd);
        let mut section = state.first.load(simd);
        let length = input.len() as f32;
        // What each lane gave last, and how many samples of the frame it has taken.
        let mut passed = f32x8::splat(simd, 0.0);
        let mut sample = f32x8::load_array(simd, [0., -1., -2., -3., -4., -5., -6., -7.]);
        for tick in 0..input.len() + count - 1 {
            sample += 1.0;
            let now = from.towards(&to, sample * (1.0 / length));
            let x = input.get(tick).copied().unwrap_or(0.0);
            let before = section;
            passed = section.tick(&now, passed.shift_elements_right::<1>(x));
            // A lane that the frame has not reached, or has left, keeps its state.
            let is_busy = sample.simd_gt(0.0) & sample.simd_le(length);
            section.real = is_busy.select(section.real, before.real);
            section.imaginary = is_busy.select(section.imaginary, before.imaginary);
            if let Some(done) = (tick + 1).checked_sub(count) {
                // By way of memory, for the reason that `first_lane` gives.
                output[done] = std::hint::black_box(passed.to_array())[count - 1];
            }
        }
        state.first = section.flushed(simd);
    }
}
