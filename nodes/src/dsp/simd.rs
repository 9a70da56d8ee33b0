//! Vector code, chosen for the processor at run time.

pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{f32x16, f64x8, i32x16};

pub(crate) const LANES: usize = 16;

/// Defines a function whose body is compiled once for each instruction set. Its first parameter
/// names the vector token, and callers leave it out. Helpers that the body calls must be
/// `#[inline(always)]`, or they are compiled for the oldest processor only.
macro_rules! vectorised {
    ($(#[$meta:meta])* $visibility:vis fn $name:ident($simd:ident $(, $argument:ident: $type:ty)* $(,)?) $(-> $result:ty)? $body:block) => {
        $(#[$meta])*
        #[inline]
        $visibility fn $name($($argument: $type),*) $(-> $result)? {
            #[inline(always)]
            fn kernel<S: fearless_simd::Simd>($simd: S, $($argument: $type),*) $(-> $result)? $body
            // Kept apart, the code for older processors cannot lengthen the way to the newest's.
            #[inline(never)]
            fn any_level($($argument: $type),*) $(-> $result)? {
                fearless_simd::dispatch!(fearless_simd::Level::new(), simd => kernel(simd, $($argument),*))
            }
            #[cfg(target_arch = "x86_64")]
            if let Some(simd) = fearless_simd::Level::new().as_avx512() {
                return fearless_simd::Simd::vectorize(simd, #[inline(always)] move || kernel(simd, $($argument),*));
            }
            any_level($($argument),*)
        }
    };
}
pub(crate) use vectorised;

/// A vector of any width.
pub(crate) trait Floats<S: Simd>: SimdFloat<S, Element = f32> {}

impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

/// Whether a vector fits one register. If not, the registers hold only about eight vectors in all,
/// and a loop that keeps more in flight spends its time moving them to memory and back.
#[inline(always)]
pub(crate) fn has_wide_registers<S: Simd>() -> bool {
    S::f32s::LEN == LANES
}

/// The lanes 0, 1, 2 and so on.
#[inline(always)]
pub(crate) fn lane_numbers<S: Simd>(simd: S) -> f32x16<S> {
    f32x16::load_array(simd, [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.])
}

/// Up to a vector's worth from the start of `values`, with zeros after them.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
    if let Some(whole) = values.first_chunk() {
        return f32x16::load_array_ref(simd, whole);
    }
    let mut padded = [0.0; LANES];
    padded[..values.len()].copy_from_slice(values);
    f32x16::load_array(simd, padded)
}

/// Lane 0, by way of memory. Indexing makes the compiler rebuild the vector round that lane, which
/// doubles the time of a loop that feeds it back.
#[inline(always)]
pub(crate) fn first_lane<S: Simd>(vector: impl Floats<S>) -> f32 {
    std::hint::black_box(vector.to_array()).as_ref()[0]
}

/// Writes as many lanes as fit.
#[inline(always)]
pub(crate) fn store<S: Simd>(vector: f32x16<S>, values: &mut [f32]) {
    match values.first_chunk_mut() {
        Some(whole) => vector.store_array(whole),
        None => values.copy_from_slice(&vector.to_array()[..values.len()]),
    }
}

/// The sine of an angle in turns, by a minimax polynomial that is good to single precision.
#[inline(always)]
pub(crate) fn sin_turns<S: Simd>(turns: f32x16<S>) -> f32x16<S> {
    sines_of_turns([turns])[0]
}

/// The same for several vectors, step by step, so that none waits for its own last result.
#[inline(always)]
pub(crate) fn sines_of_turns<S: Simd, const N: usize>(turns: [f32x16<S>; N]) -> [f32x16<S>; N] {
    let mut x = turns;
    let mut squares = turns;
    let mut series = turns;
    for v in 0..N {
        x[v] -= turns[v].round_ties_even();
    }
    for v in 0..N {
        squares[v] = x[v] * x[v];
    }
    for v in 0..N {
        series[v] = squares[v].mul_add(12.233_302, -38.123_196);
        x[v] *= -squares[v] + 0.25;
    }
    for coefficient in [67.043_9, -64.834_68, 25.132_73] {
        for v in 0..N {
            series[v] = series[v].mul_add(squares[v], coefficient);
        }
    }
    for v in 0..N {
        series[v] *= x[v];
    }
    series
}

/// The logarithm to base 2 of positive numbers, from the series of the inverse hyperbolic tangent.
#[inline(always)]
pub(crate) fn log2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let bits: i32x16<S> = x.bitcast();
    let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: f32x16<S> = (bits - (exponent << 23)).bitcast();
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let series = (z * z).mul_add(1.0 / 7.0, 0.2).mul_add(z * z, 1.0 / 3.0).mul_add(z * z, 1.0);
    (series * z).mul_add(2.0 * std::f32::consts::LOG2_E, exponent.to_float::<f32x16<S>>())
}

/// 2 to the power of numbers from -126 to 126.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let whole = x.round_ties_even();
    let part = x - whole;
    let scale: f32x16<S> = ((whole.to_int::<i32x16<S>>() + 127) << 23).bitcast();
    part.mul_add(0.0013407271, 0.009671886)
        .mul_add(part, 0.05550308)
        .mul_add(part, 0.24022235)
        .mul_add(part, 0.69314724)
        .mul_add(part, 1.0)
        * scale
}

/// The angle of the point (x, y) in radians, good to 2e-6.
#[inline(always)]
pub(crate) fn atan2<S: Simd>(y: f32x16<S>, x: f32x16<S>) -> f32x16<S> {
    use std::f32::consts::{FRAC_PI_2, PI};
    let ratio = y.abs().min(x.abs()) / y.abs().max(x.abs()).max(f32::MIN_POSITIVE);
    let square = ratio * ratio;
    let angle = square
        .mul_add(-0.01171812, 0.05264487)
        .mul_add(square, -0.11642431)
        .mul_add(square, 0.19353956)
        .mul_add(square, -0.3326227)
        .mul_add(square, 0.99997723)
        * ratio;
    let angle = y.abs().simd_gt(x.abs()).select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

vectorised! {
    /// The sum of products.
    pub(crate) fn dot(simd, a: &[f32], b: &[f32]) -> f32 {
        dot_with(simd, a, b)
    }
}

#[inline(always)]
pub(crate) fn dot_with<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let (a_vectors, a_rest) = a.as_chunks();
    let (b_vectors, b_rest) = b[..a.len()].as_chunks();
    let mut sum = f32x16::splat(simd, 0.0);
    for (a, b) in a_vectors.iter().zip(b_vectors) {
        sum = f32x16::load_array_ref(simd, a).mul_add(f32x16::load_array_ref(simd, b), sum);
    }
    sum.reduce_sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

vectorised! {
    /// Multiplies by a constant.
    pub(crate) fn scale(_simd, factor: f32, samples: &mut [f32]) {
        for sample in samples {
            *sample *= factor;
        }
    }
}

vectorised! {
    /// Writes the product of each pair.
    pub(crate) fn multiply(_simd, a: &[f32], b: &[f32], products: &mut [f32]) {
        for ((product, a), b) in products.iter_mut().zip(a).zip(b) {
            *product = a * b;
        }
    }
}

vectorised! {
    /// Adds `input` to `sum`.
    pub(crate) fn add(_simd, input: &[f32], sum: &mut [f32]) {
        for (sum, x) in sum.iter_mut().zip(input) {
            *sum += x;
        }
    }
}

vectorised! {
    pub(crate) fn sum(simd, values: &[f32]) -> f32 {
        let mut sums = f32x16::splat(simd, 0.0);
        for values in values.chunks(LANES) {
            sums += load(simd, values);
        }
        sums.reduce_sum()
    }
}

/// The mean of squares.
pub(crate) fn power(samples: &[f32]) -> f64 {
    f64::from(dot(samples, samples)) / samples.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    vectorised! {
        fn sines(simd, turns: &[f32], out: &mut [f32]) {
            store(sin_turns(load(simd, turns)), out);
        }
    }

    vectorised! {
        fn others(simd, x: f32, y: f32) -> [f32; 3] {
            let x = f32x16::splat(simd, x);
            let y = f32x16::splat(simd, y);
            [log2(exp2(x))[0], exp2(x)[0], atan2(y, x)[0]]
        }
    }

    #[test]
    fn logarithm_power_and_angle_match_the_maths_library() {
        for n in -500..500 {
            let x = n as f32 * 0.0731;
            let y = (n as f32).sin() * 20.0;
            let [log, power, angle] = others(x, y);
            assert!(
                (log - x).abs() < 1e-5 && (power / x.exp2() - 1.0).abs() < 1e-6 && (angle - y.atan2(x)).abs() < 3e-6
            );
        }
    }

    #[test]
    fn the_sine_is_good_to_single_precision() {
        for start in -200..200 {
            let turns: Vec<f32> = (0..13).map(|n| start as f32 * 0.013 + n as f32 * 0.001).collect();
            let mut out = [0.0; 13];
            sines(&turns, &mut out);
            for (turn, sine) in turns.iter().zip(out) {
                assert!((f64::from(sine) - (f64::from(*turn) * std::f64::consts::TAU).sin()).abs() < 5e-7);
            }
        }
    }
}
