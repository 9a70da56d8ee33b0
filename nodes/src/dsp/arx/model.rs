//! A pulse and a tract, and the harmonics that they make.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::dsp::complex::turning;
use crate::dsp::complex_lanes::{ComplexLanes, WIDE_LANES, exp};
use crate::dsp::lf::{Lf, Pulse};
use crate::dsp::simd::*;

pub(crate) const SECTIONS: usize = 7;
/// The band that is modelled, and the most harmonics in it.
pub(crate) const BAND_HZ: f64 = 5500.0;
pub(crate) const MOST_HARMONICS: usize = 96;
/// Bounds on a section's natural frequency and on its bandwidth.
pub(super) const LEAST_SECTION: Section = Section { natural_hz: 180.0, bandwidth_hz: 25.0 };
pub(super) const MOST_SECTION: Section = Section { natural_hz: 12000.0, bandwidth_hz: 2500.0 };

/// The log of the rise that a tube's higher formants give within the band, for each unit of lift.
/// It has no phase of its own: theirs is nearly a delay, which the closure takes up.
#[inline(always)]
pub(super) fn lift_shape(hz: f64) -> f64 {
    let square = (hz / BAND_HZ).powi(2);
    square * (1.0 + LIFT_BEND * square)
}

const LIFT_BEND: f64 = 0.2;

/// Some successive harmonics, one in each lane. Lanes past a period's last harmonic repeat that.
#[derive(Clone, Copy)]
pub(super) struct HarmonicLanes<S: Simd> {
    pub numbers: f64x8<S>,
    pub hz: f64x8<S>,
    pub lift_shape: f64x8<S>,
}

impl<S: Simd> HarmonicLanes<S> {
    /// Those that follow the first `skipped` of `count`.
    #[inline(always)]
    pub fn new(simd: S, f0: f64, skipped: usize, count: usize) -> Self {
        let steps: [f64; WIDE_LANES] = [1., 2., 3., 4., 5., 6., 7., 8.];
        let numbers = (f64x8::load_array(simd, steps) + skipped as f64).min(count as f64);
        let hz = numbers * f0;
        let square = hz * hz * BAND_HZ.powi(-2);
        Self { numbers, hz, lift_shape: square * square.mul_add(LIFT_BEND, 1.0) }
    }
}

/// The lift's gain at harmonics 1, 2, 3 and so on. Its log is a quartic in the harmonic's number, so
/// its differences give it by four products a harmonic, in place of an exponential.
struct LiftSeries {
    /// The gain, and then the exponentials of the first to fourth differences of its log.
    factors: [f64; 5],
}

impl LiftSeries {
    #[inline(always)]
    fn new(lift: f64, f0: f64) -> Self {
        let mut differences = [0.0, 1.0, 2.0, 3.0, 4.0].map(|k| lift * lift_shape(k * f0));
        for order in 1..differences.len() {
            for n in (order..differences.len()).rev() {
                differences[n] -= differences[n - 1];
            }
        }
        Self { factors: differences.map(f64::exp) }
    }

    #[inline(always)]
    fn next_gain(&mut self) -> f64 {
        for n in 0..self.factors.len() - 1 {
            self.factors[n] *= self.factors[n + 1];
        }
        self.factors[0]
    }
}

/// One resonance, with a gain of 1 at 0 Hz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Section {
    pub natural_hz: f64,
    pub bandwidth_hz: f64,
}

impl Section {
    /// The frequency of its poles.
    pub fn centre_hz(self) -> f64 {
        (self.natural_hz.powi(2) - self.bandwidth_hz.powi(2) / 4.0).max(0.0).sqrt()
    }

    #[inline(always)]
    pub(super) fn denominator(self, hz: f64) -> Complex64 {
        let scale = hz / self.natural_hz.powi(2);
        Complex64::new(1.0 - hz * scale, self.bandwidth_hz * scale)
    }

    #[inline(always)]
    pub(super) fn denominator_lanes<S: Simd>(self, hz: f64x8<S>) -> ComplexLanes<S> {
        let scale = hz * self.natural_hz.powi(-2);
        ComplexLanes { re: (-hz).mul_add(scale, 1.0), im: scale * self.bandwidth_hz }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Model {
    pub pulse: Pulse,
    /// When the closure falls, in periods after the period's mark.
    pub closure: f64,
    /// Twice Ee; negative where the microphone's polarity is reversed.
    pub gain: f64,
    pub tract: [Section; SECTIONS],
    /// How much the formants above the band raise it; see [`lift_shape`].
    pub lift: f64,
}

impl Default for Model {
    /// A modal pulse in a uniform tube, silent.
    fn default() -> Self {
        let tract = std::array::from_fn(|n| Section {
            natural_hz: 1000.0 * (n as f64 + 0.5),
            bandwidth_hz: 110.0 + 40.0 * n as f64,
        });
        Self { pulse: Pulse::default(), closure: 0.0, gain: 0.0, tract, lift: 0.0 }
    }
}

impl Model {
    /// What multiplies each harmonic of the pulse: the gain, the delay and the tract.
    #[inline(always)]
    pub(super) fn response(self, f0: f64) -> impl Iterator<Item = Complex64> {
        let mut lift = LiftSeries::new(self.lift, f0);
        (1..).zip(turning(-self.closure)).map(move |(k, delay)| {
            let hz = f64::from(k) * f0;
            let denominator: Complex64 = self.tract.iter().map(|section| section.denominator(hz)).product();
            delay * denominator.conj() * (self.gain * lift.next_gain() / denominator.norm_sqr())
        })
    }

    /// One over the [`response`](Self::response), at a vector of harmonics.
    #[inline(always)]
    pub(super) fn inverse_response<S: Simd>(&self, harmonics: HarmonicLanes<S>) -> ComplexLanes<S> {
        let mut inverse = ComplexLanes::cis_turns(harmonics.numbers * self.closure);
        let mut denominator = self.tract[0].denominator_lanes(harmonics.hz);
        for section in &self.tract[1..] {
            denominator = denominator * section.denominator_lanes(harmonics.hz);
        }
        inverse = inverse * denominator;
        inverse.scaled(exp(harmonics.lift_shape * -self.lift) * (1.0 / self.gain))
    }

    /// The harmonics of the settled resynthesis.
    #[inline(always)]
    pub fn settled(self, f0: f64) -> impl Iterator<Item = Complex64> {
        Lf::new(self.pulse).harmonics().zip(self.response(f0)).map(|(source, response)| source * response)
    }

    /// The harmonics of one period that starts with the tract at rest, as in the earlier method:
    /// the settled ones, less the ringing that the period would hand on to the next.
    pub fn unsettled(self, f0: f64) -> impl Iterator<Item = Complex64> {
        let poles = self.poles(f0);
        let lf = Lf::new(self.pulse);
        let te = self.pulse.te;
        let numerator: Complex64 = poles.iter().product();
        // Each pole's residue, times what the pulse has put into it by the end of the period.
        let ringing = poles.map(|pole| {
            let others: Complex64 = poles.iter().filter(|&&other| other != pole).map(|other| pole - other).product();
            self.gain * numerator / others * lf.transform(pole) * (pole * (1.0 - te)).exp()
        });
        (1..).zip(self.settled(f0).zip(turning(te - self.closure))).map(move |(k, (settled, delay))| {
            let s = Complex64::new(0.0, TAU * f64::from(k));
            let handed_on: Complex64 = poles.iter().zip(ringing).map(|(pole, ringing)| ringing / (s - pole)).sum();
            settled - delay * handed_on
        })
    }

    /// The two poles of each section, with time counted in periods.
    fn poles(&self, f0: f64) -> [Complex64; 2 * SECTIONS] {
        /// Keeps equal sections from sharing a pole.
        const NUDGE: f64 = 1e-4;
        let mut poles = [Complex64::ZERO; 2 * SECTIONS];
        for (n, Section { natural_hz, bandwidth_hz }) in self.tract.into_iter().enumerate() {
            let discriminant = bandwidth_hz.powi(2) - 4.0 * natural_hz.powi(2) * (1.0 + NUDGE * (n + 1) as f64);
            let root = Complex64::from(discriminant).sqrt();
            poles[2 * n] = (root - bandwidth_hz) * PI / f0;
            poles[2 * n + 1] = (-root - bandwidth_hz) * PI / f0;
        }
        poles
    }

    /// Writes either kind of resynthesis.
    pub fn resynthesise(self, f0: f64, settles: bool, series: &mut [Complex64]) {
        if settles {
            for (out, harmonic) in series.iter_mut().zip(self.settled(f0)) {
                *out = harmonic;
            }
        } else {
            for (out, harmonic) in series.iter_mut().zip(self.unsettled(f0)) {
                *out = harmonic;
            }
        }
    }
}
