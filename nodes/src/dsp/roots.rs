use realfft::num_complex::Complex64;

const MOST_PASSES: usize = 60;
/// A root has settled when its squared step is under this share of its own square.
const SETTLED: f64 = 1e-10;

/// The roots of a real polynomial, highest power first, by Aberth's simultaneous iteration. It
/// starts on a circle of `radius`, and fills one root for each coefficient after the first.
pub(crate) fn find_roots(coefficients: &[f64], radius: f64, roots: &mut [Complex64]) {
    let count = roots.len();
    for (n, root) in roots.iter_mut().enumerate() {
        // The offset keeps the start from being symmetric, as the roots are.
        *root = Complex64::from_polar(radius, std::f64::consts::TAU * (n as f64 + 0.35) / count as f64);
    }
    for _ in 0..MOST_PASSES {
        let mut has_moved = false;
        for n in 0..count {
            let z = roots[n];
            let mut value = Complex64::ZERO;
            let mut slope = Complex64::ZERO;
            for coefficient in coefficients {
                slope = slope * z + value;
                value = value * z + coefficient;
            }
            let repulsion: Complex64 =
                (0..count).filter(|&other| other != n).map(|other| (z - roots[other]).inv()).sum();
            let step = value / (slope - value * repulsion);
            if step.is_finite() {
                roots[n] -= step;
                has_moved |= step.norm_sqr() > SETTLED * z.norm_sqr();
            }
        }
        if !has_moved {
            break;
        }
    }
}
