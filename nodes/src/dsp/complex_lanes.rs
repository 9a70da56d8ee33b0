//! Complex numbers in double precision, one in each lane.

use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Mul, Sub};

use realfft::num_complex::{Complex32, Complex64};

use super::simd::*;

pub(crate) const WIDE_LANES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct ComplexLanes<S: Simd> {
    pub re: f64x8<S>,
    pub im: f64x8<S>,
}

impl<S: Simd> ComplexLanes<S> {
    /// The first of these values, which must fill the lanes.
    #[inline(always)]
    pub fn load(simd: S, values: &[Complex64]) -> Self {
        let mut re = [0.0; WIDE_LANES];
        let mut im = [0.0; WIDE_LANES];
        for (lane, value) in values[..WIDE_LANES].iter().enumerate() {
            re[lane] = value.re;
            im[lane] = value.im;
        }
        Self { re: f64x8::load_array(simd, re), im: f64x8::load_array(simd, im) }
    }

    /// `exp(2 pi j turns)`, good to 1e-13: Taylor's series at a quarter of the angle, squared twice.
    #[inline(always)]
    pub fn cis_turns(turns: f64x8<S>) -> Self {
        const TERMS: usize = 7;
        let angle = (turns - turns.round_ties_even()) * FRAC_PI_2;
        let square = angle * angle;
        let mut cosine = f64x8::splat(turns.simd, 1.0);
        let mut sine_over_angle = cosine;
        for term in (1..=TERMS).rev() {
            let power = 2.0 * term as f64;
            cosine = (square * (-1.0 / (power * (power - 1.0)))).mul_add(cosine, 1.0);
            sine_over_angle = (square * (-1.0 / (power * (power + 1.0)))).mul_add(sine_over_angle, 1.0);
        }
        let quarter = Self { re: cosine, im: sine_over_angle * angle };
        let half = quarter * quarter;
        half * half
    }

    #[inline(always)]
    pub fn scaled(self, factor: impl SimdInto<f64x8<S>, S>) -> Self {
        let factor = factor.simd_into(self.re.simd);
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// Times `j factor`.
    #[inline(always)]
    pub fn turned(self, factor: f64x8<S>) -> Self {
        Self { re: -self.im * factor, im: self.re * factor }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> f64x8<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self { re: self.re, im: -self.im }.scaled(f64x8::splat(self.re.simd, 1.0) / self.norm_sqr())
    }

    /// Writes the lanes in single precision.
    #[inline(always)]
    pub fn store(self, values: &mut [Complex32]) {
        let parts = self.parts().to_array();
        for (lane, value) in values[..WIDE_LANES].iter_mut().enumerate() {
            *value = Complex32::new(parts[lane], parts[WIDE_LANES + lane]);
        }
    }

    /// The real parts and then the imaginary ones, in single precision.
    #[inline(always)]
    pub fn parts(self) -> f32x16<S> {
        self.re.narrow(self.im)
    }
}

impl<S: Simd> Add for ComplexLanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for ComplexLanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for ComplexLanes<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(other.re, self.im * other.im), im: self.re.mul_add(other.im, self.im * other.re) }
    }
}

/// `exp(x)` for `x` within 20 of zero, good to 1e-9: Taylor's series at `x / 64`, squared six times.
#[inline(always)]
pub(crate) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    const TERMS: usize = 9;
    const SQUARINGS: u32 = 6;
    let mut power = f64x8::splat(x.simd, 1.0);
    for term in (1..=TERMS).rev() {
        power = (x * (1.0 / (term << SQUARINGS) as f64)).mul_add(power, 1.0);
    }
    for _ in 0..SQUARINGS {
        power *= power;
    }
    power
}
