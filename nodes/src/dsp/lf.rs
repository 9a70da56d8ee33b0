//! The Liljencrants-Fant glottal pulse (Takahashi and Akagi, 2018, equation 1), as its exact
//! transform. Time is counted in periods.
//!
//! The flow's derivative is `E1 exp(a t) sin(pi t / tp)` until `te`, where it is -1, and then
//! `-(exp(-b (t - te)) - exp(-b (tc - te))) / (b ta)` until `tc`.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::complex::turning;

/// The shape of an LF pulse. Times are fractions of the period, counted from glottal opening.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    /// When the flow is greatest.
    pub tp: f64,
    /// When it falls fastest: the closure.
    pub te: f64,
    /// The time constant of the return from there.
    pub ta: f64,
    /// When the return ends.
    pub tc: f64,
}

impl Default for Pulse {
    fn default() -> Self {
        Self::from_rd(1.0)
    }
}

impl Pulse {
    /// The typical pulse for Fant's shape parameter, from 0.3 (pressed) to 2.7 (lax).
    pub fn from_rd(rd: f64) -> Self {
        let rd = rd.clamp(0.3, 2.7);
        let (ra, rk) = ((4.8 * rd - 1.0) / 100.0, (22.4 + 11.8 * rd) / 100.0);
        let tp = 2.0 * (0.11 * rd / (0.5 + 1.2 * rk) - ra) / rk;
        Self { tp, te: tp * (1.0 + rk), ta: ra, tc: 1.0 }.possible()
    }

    /// Fant's shape parameter.
    pub fn rd(self) -> f64 {
        let rk = (self.te - self.tp) / self.tp;
        (0.5 + 1.2 * rk) * (rk * self.tp / 2.0 + self.ta) / 0.11
    }

    /// The share of the period in which the glottis is open.
    pub fn open_quotient(self) -> f64 {
        self.te + self.ta
    }

    /// The nearest shape that the model has.
    pub(crate) fn possible(self) -> Self {
        let tc = self.tc.clamp(0.1, 1.0);
        let te = self.te.clamp(0.05, tc - 0.01);
        Self { tp: self.tp.clamp(0.505 * te, 0.99 * te), te, ta: self.ta.clamp(1e-4, 0.98 * (tc - te)), tc }
    }

    /// The flow's derivative through one period, which is -1 at `te`.
    pub fn waveform(self) -> impl Fn(f64) -> f64 {
        let Lf { pulse: Pulse { tp, te, ta, tc }, a, b, floor, sin, .. } = Lf::new(self);
        move |t| match t {
            _ if t <= te => -(a * (t - te)).exp() * (PI * t / tp).sin() / sin,
            _ if t <= tc => -((-b * (t - te)).exp() - floor) / (b * ta),
            _ => 0.0,
        }
    }
}

/// A pulse with its two rates solved: `b` from `ta`, and `a` from zero net flow.
#[derive(Clone, Copy)]
pub(crate) struct Lf {
    pulse: Pulse,
    a: f64,
    b: f64,
    /// `exp(-b (tc - te))`, and the opening's `exp(-a te)`.
    floor: f64,
    start: f64,
    sin: f64,
    cos: f64,
}

impl Lf {
    pub fn new(pulse: Pulse) -> Self {
        let pulse @ Pulse { tp, te, ta, tc } = pulse.possible();
        let (w, back) = (PI / tp, tc - te);
        let ((sin, cos), mut b) = ((w * te).sin_cos(), 1.0 / ta);
        for _ in 0..40 {
            let floor = (-b * back).exp();
            let step = (b * ta - 1.0 + floor) / (ta - back * floor);
            b -= step;
            if step.abs() < 1e-9 * b {
                break;
            }
        }
        let floor = (-b * back).exp();
        let returned = ((1.0 - floor) / b - back * floor) / (b * ta);
        // Newton's steps on the net flow, kept within a bracket because it is far from straight.
        let (mut a, mut bracket) = (2.0 / te, [-100.0, 4000.0]);
        for _ in 0..60 {
            let start = (-a * te).exp();
            let flow = a * sin - w * cos + w * start + returned * sin * (a * a + w * w);
            let step = flow / (sin - w * te * start + 2.0 * a * returned * sin);
            bracket[usize::from(flow < 0.0)] = a;
            a = if (bracket[0]..=bracket[1]).contains(&(a - step)) {
                a - step
            } else {
                (bracket[0] + bracket[1]) / 2.0
            };
            if step.abs() < 1e-8 {
                break;
            }
        }
        Self { pulse, a, b, floor, start: (-a * te).exp(), sin, cos }
    }

    /// The Laplace transform with time counted from the closure.
    pub fn transform(&self, s: Complex64) -> Complex64 {
        self.transform_with(s, (s * self.pulse.te).exp(), (-s * (self.pulse.tc - self.pulse.te)).exp())
    }

    #[inline(always)]
    fn transform_with(&self, s: Complex64, before: Complex64, after: Complex64) -> Complex64 {
        let (w, rate) = (PI / self.pulse.tp, self.a - s);
        let opening = (rate * self.sin - w * self.cos + before * (w * self.start)) / ((rate * rate + w * w) * self.sin);
        let returning = (s * (1.0 - self.floor) - (1.0 - after) * (self.floor * self.b))
            / (s * (s + self.b) * (self.b * self.pulse.ta));
        -(opening + returning)
    }

    /// The Fourier coefficients of harmonics 1, 2, 3 and so on, with the closure at time 0.
    #[inline(always)]
    pub fn harmonics(self) -> impl Iterator<Item = Complex64> {
        let Pulse { te, tc, .. } = self.pulse;
        let (before, after) = (turning(te), turning(te - tc));
        (1..).zip(before.zip(after)).map(move |(k, (before, after))| {
            self.transform_with(Complex64::new(0.0, TAU * f64::from(k)), before, after)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_integral_of_the_pulse_and_net_flow_is_zero() {
        let written = [(0.4, 0.5, 0.01, 1.0), (0.21, 0.3, 0.03, 0.8), (0.5, 0.9, 0.09, 1.0), (0.58, 0.6, 0.002, 0.7)];
        for pulse in written
            .map(|(tp, te, ta, tc)| Pulse { tp, te, ta, tc })
            .into_iter()
            .chain([0.3, 1.0, 2.7].map(Pulse::from_rd))
        {
            let (wave, points) = (pulse.waveform(), 200_000);
            let integral = |k: f64| -> Complex64 {
                let times = (0..points).map(|n| (f64::from(n) + 0.5) / f64::from(points));
                times.map(|t| wave(t) * Complex64::cis(-TAU * k * (t - pulse.te))).sum::<Complex64>()
                    / f64::from(points)
            };
            assert!(
                integral(0.0).norm() < 1e-7 && (wave(pulse.te) + 1.0).abs() < 1e-9 && wave(pulse.tc).abs() < 1e-9,
                "{pulse:?}"
            );
            for (k, coefficient) in (1..=12).zip(Lf::new(pulse).harmonics()) {
                assert!((coefficient - integral(k.into())).norm() < 1e-7, "{pulse:?}, harmonic {k}");
            }
        }
    }

    #[test]
    fn rd_comes_back_from_its_pulse() {
        assert!([0.3, 0.7, 1.5, 2.7].iter().all(|&rd| (Pulse::from_rd(rd).rd() - rd).abs() < 1e-9));
    }
}
