//! The Liljencrants-Fant glottal pulse (Takahashi and Akagi, 2018, equation 1), as its exact
//! transform. Time is counted in periods.
//!
//! The flow's derivative is `E1 exp(a t) sin(pi t / tp)` until `te`, where it is -1, and then
//! `-(exp(-b (t - te)) - exp(-b (tc - te))) / (b ta)` until `tc`.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::complex::turning;
use super::complex_lanes::ComplexLanes;
use super::simd::*;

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
        // Fant's regressions give the return time, `ra`, and the skew of the opening, `rk`.
        let rd = rd.clamp(0.3, 2.7);
        let ra = (4.8 * rd - 1.0) / 100.0;
        let rk = (22.4 + 11.8 * rd) / 100.0;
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
        let tp = self.tp.clamp(0.505 * te, 0.99 * te);
        let ta = self.ta.clamp(1e-4, 0.98 * (tc - te));
        Self { tp, te, ta, tc }
    }

    /// The flow's derivative through one period, which is -1 at `te`.
    pub fn waveform(self) -> impl Fn(f64) -> f64 {
        let Lf { pulse, a, b, floor, sin, .. } = Lf::new(self);
        let Pulse { tp, te, ta, tc } = pulse;
        move |t| {
            if t <= te {
                -(a * (t - te)).exp() * (PI * t / tp).sin() / sin
            } else if t <= tc {
                -((-b * (t - te)).exp() - floor) / (b * ta)
            } else {
                0.0
            }
        }
    }
}

/// The rate `b` of the return, from `b ta = 1 - exp(-b (tc - te))`, by Newton's steps.
fn solve_return_rate(Pulse { te, ta, tc, .. }: Pulse, guess: f64) -> f64 {
    const MOST_STEPS: usize = 40;
    // Each step squares the error, so one this small leaves far less.
    const SETTLED_SHARE: f64 = 1e-6;
    let duration = tc - te;
    let mut b = guess;
    for _ in 0..MOST_STEPS {
        let floor = (-b * duration).exp();
        let step = (b * ta - 1.0 + floor) / (ta - duration * floor);
        b -= step;
        if step.abs() < SETTLED_SHARE * b {
            break;
        }
    }
    b
}

/// The rate `a` of the opening at which its flow cancels `returned`, that of the return. Newton's
/// steps are kept within a bracket, because the net flow is far from straight.
fn solve_opening_rate(Pulse { tp, te, .. }: Pulse, sin: f64, cos: f64, returned: f64, guess: f64) -> f64 {
    const MOST_STEPS: usize = 60;
    const SETTLED: f64 = 1e-6;
    let w = PI / tp;
    let mut low = -100.0;
    let mut high = 4000.0;
    let mut a = guess;
    for _ in 0..MOST_STEPS {
        let start = (-a * te).exp();
        let flow = a * sin - w * cos + w * start + returned * sin * (a * a + w * w);
        let step = flow / (sin - w * te * start + 2.0 * a * returned * sin);
        if flow < 0.0 {
            high = a;
        } else {
            low = a;
        }
        a = if (low..=high).contains(&(a - step)) { a - step } else { (low + high) / 2.0 };
        if step.abs() < SETTLED {
            break;
        }
    }
    a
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
    /// Of `pi te / tp`.
    sin: f64,
    cos: f64,
}

impl Lf {
    pub fn new(pulse: Pulse) -> Self {
        let pulse = pulse.possible();
        Self::solved_from(pulse, 2.0 / pulse.te, 1.0 / pulse.ta)
    }

    /// A pulse that is nearly this one, which is quicker to solve.
    pub fn nudged_to(&self, pulse: Pulse) -> Self {
        Self::solved_from(pulse.possible(), self.a, self.b)
    }

    fn solved_from(pulse: Pulse, guessed_a: f64, guessed_b: f64) -> Self {
        let Pulse { tp, te, ta, tc } = pulse;
        let (sin, cos) = (PI / tp * te).sin_cos();
        let b = solve_return_rate(pulse, guessed_b);
        let floor = (-b * (tc - te)).exp();
        let returned = ((1.0 - floor) / b - (tc - te) * floor) / (b * ta);
        let a = solve_opening_rate(pulse, sin, cos, returned, guessed_a);
        Self { pulse, a, b, floor, start: (-a * te).exp(), sin, cos }
    }

    /// The Laplace transform with time counted from the closure.
    pub fn transform(&self, s: Complex64) -> Complex64 {
        let before = (s * self.pulse.te).exp();
        let after = (-s * (self.pulse.tc - self.pulse.te)).exp();
        self.transform_with(s, before, after)
    }

    /// `before` and `after` are `exp(-s t)` at the start and at the end of the pulse.
    #[inline(always)]
    fn transform_with(&self, s: Complex64, before: Complex64, after: Complex64) -> Complex64 {
        let w = PI / self.pulse.tp;
        let rate = self.a - s;
        let opening = (rate * self.sin - w * self.cos + before * (w * self.start)) / ((rate * rate + w * w) * self.sin);
        let returning = (s * (1.0 - self.floor) - (1.0 - after) * (self.floor * self.b))
            / (s * (s + self.b) * (self.b * self.pulse.ta));
        -(opening + returning)
    }

    /// The same at the harmonic whose number is in each lane, for a pulse that fills its period.
    /// `edge` is `exp(2 pi j k te)`, which then stands for both of its ends.
    #[inline(always)]
    pub fn harmonic_lanes<S: Simd>(&self, numbers: f64x8<S>, edge: ComplexLanes<S>) -> ComplexLanes<S> {
        let Self { pulse, a, b, floor, start, sin, cos } = *self;
        let w = PI / pulse.tp;
        let speed = numbers * TAU;
        let opening = ComplexLanes {
            re: edge.re.mul_add(w * start, a * sin - w * cos),
            im: edge.im.mul_sub(w * start, speed * sin),
        };
        let opening_divisor =
            ComplexLanes { re: (-speed).mul_add(speed, a * a + w * w), im: speed * (-2.0 * a) }.scaled(sin);
        let returning =
            ComplexLanes { re: (edge.re - 1.0) * (floor * b), im: edge.im.mul_add(floor * b, speed * (1.0 - floor)) };
        let returning_divisor = ComplexLanes { re: -speed * speed, im: speed * b }.scaled(b * pulse.ta);
        let sum = opening * returning_divisor + returning * opening_divisor;
        (sum * (opening_divisor * returning_divisor).inverse()).scaled(-1.0)
    }

    /// The Fourier coefficients of harmonics 1, 2, 3 and so on, with the closure at time 0.
    #[inline(always)]
    pub fn harmonics(self) -> impl Iterator<Item = Complex64> {
        let Pulse { te, tc, .. } = self.pulse;
        let before = turning(te);
        let after = turning(te - tc);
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
            let wave = pulse.waveform();
            let points = 200_000;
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
