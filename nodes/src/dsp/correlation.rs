//! Autocorrelation of a windowed frame: `r[k] = sum over n of y[n] y[n + k]`.
//!
//! The lanes of a vector hold neighbouring lags. Stepping through the frame a whole vector at a
//! time lets each loaded vector serve every group of lags in turn, so that there is one load for
//! several multiplications.

use super::simd::*;

/// Groups of lags that are summed side by side; enough to hide the latency of a multiply-add.
const GROUPS: usize = 4;

macro_rules! autocorrelator {
    ($(#[$meta:meta])* $name:ident, $kernel:ident, $number:ty, $vector:ident, $lanes:expr) => {
        $(#[$meta])*
        pub(crate) struct $name {
            window: Vec<$number>,
            /// The windowed frame, and then zeros as far as any lag reads.
            windowed: Vec<$number>,
            lags: Vec<$number>,
        }

        impl $name {
            pub fn new(window: impl Iterator<Item = f64>, highest_lag: usize) -> Self {
                let window: Vec<$number> = window.map(|w| w as $number).collect();
                let lags = (highest_lag + 1).next_multiple_of(GROUPS * $lanes);
                Self { windowed: vec![0.0; window.len() + 2 * GROUPS * $lanes + $lanes], window, lags: vec![0.0; lags] }
            }

            /// Lags from 0 to at least the highest, for a frame as long as the window.
            pub fn run(&mut self, frame: &[f32]) -> &[$number] {
                $kernel(frame, &self.window, &mut self.windowed, &mut self.lags);
                &self.lags
            }
        }

        vectorised! {
            fn $kernel(simd, frame: &[f32], window: &[$number], windowed: &mut [$number], lags: &mut [$number]) {
                const SPAN: usize = GROUPS * $lanes;
                for ((y, x), w) in windowed.iter_mut().zip(frame).zip(window) {
                    *y = <$number>::from(*x) * w;
                }
                for (pass, lags) in lags.as_chunks_mut::<SPAN>().0.iter_mut().enumerate() {
                    let mut sums = [$vector::splat(simd, 0.0); GROUPS];
                    let terms = window.len().saturating_sub(pass * SPAN);
                    for phase in 0..terms.min($lanes) {
                        let (first, later) = windowed[pass * SPAN + phase..].as_chunks::<$lanes>().0.split_at(GROUPS - 1);
                        let mut a = $vector::load_array_ref(simd, &first[0]);
                        let mut b = $vector::load_array_ref(simd, &first[1]);
                        let mut c = $vector::load_array_ref(simd, &first[2]);
                        let early = &windowed[phase..].as_chunks::<$lanes>().0[..(terms - phase).div_ceil($lanes)];
                        for (early, later) in early.iter().zip(later) {
                            let (y, d) = ($vector::splat(simd, early[0]), $vector::load_array_ref(simd, later));
                            sums = [a.mul_add(y, sums[0]), b.mul_add(y, sums[1]), c.mul_add(y, sums[2]), d.mul_add(y, sums[3])];
                            (a, b, c) = (b, c, d);
                        }
                    }
                    for (sum, lags) in sums.iter().zip(lags.as_chunks_mut().0) {
                        sum.store_array(lags);
                    }
                }
            }
        }
    };
}

autocorrelator! {
    /// In double precision, which LP needs for a spectrum with a wide range of levels.
    Autocorrelator, correlate_doubles, f64, f64x8, 8
}

autocorrelator! {
    /// In single precision, at twice the speed.
    QuickAutocorrelator, correlate_singles, f32, f32x16, 16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::window::hann;

    #[test]
    fn both_precisions_equal_the_plain_sum() {
        for (length, highest) in [(416, 30), (833, 64), (17, 64), (1, 3), (500, 170)] {
            let frame: Vec<f32> = (0..length).map(|n| ((n * n) as f32 * 0.37).sin() + 0.2).collect();
            let y: Vec<f64> = hann(length).zip(&frame).map(|(w, x)| w * f64::from(*x)).collect();
            let (mut exact, mut quick) =
                (Autocorrelator::new(hann(length), highest), QuickAutocorrelator::new(hann(length), highest));
            let (exact, quick) = (exact.run(&frame), quick.run(&frame));
            for lag in 0..=highest {
                let plain: f64 = y.iter().zip(y.iter().skip(lag)).map(|(a, b)| a * b).sum();
                assert!((exact[lag] - plain).abs() < 1e-11 && (f64::from(quick[lag]) - plain).abs() < 1e-3);
            }
        }
    }
}
