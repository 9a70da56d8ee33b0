use realfft::num_complex::Complex64;

/// The roots of a real polynomial, highest power first, by Aberth's simultaneous iteration. It
/// starts on a circle of `radius`, and fills one root for each coefficient after the first.
pub(crate) fn find_roots(coefficients: &[f64], radius: f64, roots: &mut [Complex64]) {
    let count = roots.len();
    for (n, root) in roots.iter_mut().enumerate() {
        // The offset keeps the start from being symmetric, as the roots are.
        *root = Complex64::from_polar(radius, std::f64::consts::TAU * (n as f64 + 0.35) / count as f64);
    }
    for _ in 0..60 {
        let mut has_moved = false;
        for n in 0..count {
            let z = roots[n];
            let (value, slope) =
                coefficients.iter().fold((Complex64::ZERO, Complex64::ZERO), |(p, dp), c| (p * z + c, dp * z + p));
            let repulsion: Complex64 =
                (0..count).filter(|&other| other != n).map(|other| (z - roots[other]).inv()).sum();
            let step = value / (slope - value * repulsion);
            if step.is_finite() {
                roots[n] -= step;
                has_moved |= step.norm_sqr() > 1e-10 * z.norm_sqr();
            }
        }
        if !has_moved {
            break;
        }
    }
}
