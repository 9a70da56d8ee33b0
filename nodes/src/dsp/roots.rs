use realfft::num_complex::Complex64;

use super::complex_lanes::{ComplexLanes, WIDE_LANES};
use super::levinson::MOST_POLES;
use super::simd::*;

const MOST_PASSES: usize = 60;
/// A root has settled when its squared step is under this share of its own square.
const SETTLED: f64 = 1e-10;

/// The roots of a real polynomial, highest power first, by Aberth's simultaneous iteration. It
/// starts on a circle of `radius`, and fills one root for each coefficient after the first.
pub(crate) fn find_roots(coefficients: &[f64], radius: f64, roots: &mut [Complex64]) {
    let count = roots.len();
    let mut padded = [Complex64::ZERO; MOST_POLES];
    for (n, root) in padded[..count].iter_mut().enumerate() {
        // The offset keeps the start from being symmetric, as the roots are.
        *root = Complex64::from_polar(radius, std::f64::consts::TAU * (n as f64 + 0.35) / count as f64);
    }
    for _ in 0..MOST_PASSES {
        if !improve(coefficients, &mut padded, count) {
            break;
        }
    }
    roots.copy_from_slice(&padded[..count]);
}

vectorised! {
    /// Takes one step with each root, a vector of them at a time. It tells whether any has yet to settle.
    fn improve(simd, coefficients: &[f64], roots: &mut [Complex64; MOST_POLES], count: usize) -> bool {
        let zero = f64x8::splat(simd, 0.0);
        let mut has_moved = false;
        for first in (0..count).step_by(WIDE_LANES) {
            let z = ComplexLanes::load(simd, &roots[first..]);
            let mut value = ComplexLanes { re: zero, im: zero };
            let mut slope = value;
            let mut repulsion = value;
            for &coefficient in coefficients {
                slope = slope * z + value;
                value = value * z;
                value.re += coefficient;
            }
            for other in &roots[..count] {
                let apart = ComplexLanes { re: z.re - other.re, im: z.im - other.im };
                // A root is no distance from itself, and does not repel itself.
                let square = apart.norm_sqr();
                let scale = square.simd_gt(0.0).select((zero + 1.0) / square, zero);
                repulsion = repulsion + ComplexLanes { re: apart.re, im: -apart.im }.scaled(scale);
            }
            let steps = value * (slope - value * repulsion).inverse();
            let steps = steps.re.to_array().into_iter().zip(steps.im.to_array());
            for (root, (re, im)) in roots[first..count].iter_mut().zip(steps) {
                let step = Complex64::new(re, im);
                if step.is_finite() {
                    has_moved |= step.norm_sqr() > SETTLED * root.norm_sqr();
                    *root -= step;
                }
            }
        }
        has_moved
    }
}
