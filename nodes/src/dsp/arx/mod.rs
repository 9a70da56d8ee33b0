//! The ARX-LF model (Takahashi and Akagi, 2018) on the harmonics of one period.
//!
//! A pulse that has been repeated through a filter for longer than its settling time gives
//! exactly `U(k) H(k)` at the harmonics, so the paper's settled resynthesis costs one product.
//! The tract is seven analogue resonances, which makes the model the same at every sample rate
//! and stable by construction.

pub(crate) mod anneal;
mod linear;
pub(crate) mod scan;
pub(crate) mod search;

use std::f64::consts::{PI, TAU};

use realfft::num_complex::{Complex32, Complex64};

use super::lf::{Lf, Pulse, turning};

pub(crate) const SECTIONS: usize = 7;
/// The band that is modelled, and the most harmonics in it.
pub(crate) const BAND_HZ: f64 = 5500.0;
pub(crate) const MOST_HARMONICS: usize = 96;
/// Bounds on a section's natural frequency and on its bandwidth.
const NATURAL_HZ: [f64; 2] = [180.0, 12000.0];
const BANDWIDTH_HZ: [f64; 2] = [25.0, 2500.0];

type Series = [Complex64; MOST_HARMONICS];

/// The log of the rise that a tube's higher formants give within the band, for each unit of lift.
/// It has no phase of its own: theirs is nearly a delay, which the closure takes up.
#[inline(always)]
fn lift_shape(hz: f64) -> f64 {
    let square = (hz / BAND_HZ).powi(2);
    square * (1.0 + 0.2 * square)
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
    fn denominator(self, hz: f64) -> Complex64 {
        let scale = hz / self.natural_hz.powi(2);
        Complex64::new(1.0 - hz * scale, self.bandwidth_hz * scale)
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
    fn response(self, f0: f64) -> impl Iterator<Item = Complex64> {
        // The lift's log is a quartic in k, so its differences give it by four products a harmonic.
        let mut differences = [0.0, 1.0, 2.0, 3.0, 4.0].map(|k| self.lift * lift_shape(k * f0));
        for order in 1..5 {
            (order..5).rev().for_each(|n| differences[n] -= differences[n - 1]);
        }
        (1..).zip(turning(-self.closure)).scan(differences.map(f64::exp), move |factors, (k, delay)| {
            (0..4).for_each(|n| factors[n] *= factors[n + 1]);
            let denominator: Complex64 =
                self.tract.iter().map(|section| section.denominator(f64::from(k) * f0)).product();
            Some(delay * denominator.conj() * (self.gain * factors[0] / denominator.norm_sqr()))
        })
    }

    /// The harmonics of the settled resynthesis.
    #[inline(always)]
    pub fn settled(self, f0: f64) -> impl Iterator<Item = Complex64> {
        Lf::new(self.pulse).harmonics().zip(self.response(f0)).map(|(source, response)| source * response)
    }

    /// The harmonics of one period that starts with the tract at rest, as in the earlier method:
    /// the settled ones, less the ringing that the period would hand on to the next.
    pub fn unsettled(self, f0: f64) -> impl Iterator<Item = Complex64> {
        let poles: [Complex64; 2 * SECTIONS] = std::array::from_fn(|n| {
            let Section { natural_hz, bandwidth_hz } = self.tract[n / 2];
            // The nudge keeps equal sections from sharing a pole.
            let root =
                Complex64::from(bandwidth_hz.powi(2) - 4.0 * natural_hz.powi(2) * (1.0 + 1e-4 * (n / 2 + 1) as f64))
                    .sqrt();
            (if n % 2 == 0 { root } else { -root } - bandwidth_hz) * PI / f0
        });
        let (lf, te, numerator) = (Lf::new(self.pulse), self.pulse.te, poles.iter().product::<Complex64>());
        let ringing = poles.map(|pole| {
            let others: Complex64 = poles.iter().filter(|&&other| other != pole).map(|other| pole - other).product();
            self.gain * numerator / others * lf.transform(pole) * (pole * (1.0 - te)).exp()
        });
        (1..).zip(self.settled(f0).zip(turning(te - self.closure))).map(move |(k, (settled, delay))| {
            let s = Complex64::new(0.0, TAU * f64::from(k));
            settled - delay * poles.iter().zip(ringing).map(|(pole, ringing)| ringing / (s - pole)).sum::<Complex64>()
        })
    }

    /// Writes either kind of resynthesis.
    pub fn resynthesise(self, f0: f64, settles: bool, series: &mut [Complex64]) {
        if settles {
            series.iter_mut().zip(self.settled(f0)).for_each(|(out, harmonic)| *out = harmonic);
        } else {
            series.iter_mut().zip(self.unsettled(f0)).for_each(|(out, harmonic)| *out = harmonic);
        }
    }
}

/// The measured harmonics of a period, each with the weight of its error.
pub(crate) struct Observed {
    f0: f64,
    count: usize,
    harmonics: Series,
    /// Scaled so that the weighted harmonics have a power of 1.
    weights: [f64; MOST_HARMONICS],
}

impl Observed {
    /// `whitening` is 0 for the plain squared error, and 1 to make every band count alike.
    pub fn new(f0: f64, measured: &[Complex32], whitening: f64) -> Self {
        /// Bands further than this below the strongest harmonic are not raised any more.
        const DEEPEST: f64 = 1e-5;
        let (count, mut harmonics) = (measured.len(), [Complex64::ZERO; MOST_HARMONICS]);
        harmonics.iter_mut().zip(measured).for_each(|(wide, x)| *wide = Complex64::new(x.re.into(), x.im.into()));
        let power = |k: usize| harmonics[k.min(count - 1)].norm_sqr();
        let floor = DEEPEST * (0..count).map(power).fold(0.0, f64::max);
        let band = |k: usize| power(k.saturating_sub(1)) + 2.0 * power(k) + power(k + 1) + floor;
        let weights: [f64; MOST_HARMONICS] =
            std::array::from_fn(|k| if k < count { band(k).powf(-whitening / 2.0) } else { 0.0 });
        let total = (0..count).map(|k| weights[k].powi(2) * power(k)).sum::<f64>().sqrt();
        Self { f0, count, harmonics, weights: weights.map(|weight| weight / total) }
    }

    /// Gives a model the gain that fits best, and gives the weighted squared error that is left.
    fn fit_gain(&self, model: &mut Model, settles: bool) -> f64 {
        let (mut series, mut along, mut power) = ([Complex64::ZERO; MOST_HARMONICS], 0.0, 0.0);
        Model { gain: 1.0, ..*model }.resynthesise(self.f0, settles, &mut series[..self.count]);
        for k in 0..self.count {
            along += self.weights[k].powi(2) * (self.harmonics[k] * series[k].conj()).re;
            power += self.weights[k].powi(2) * series[k].norm_sqr();
        }
        model.gain = if (along / power).is_finite() { along / power } else { 0.0 };
        if model.gain == 0.0 { 1.0 } else { (1.0 - along * model.gain).max(0.0) }
    }

    /// The power of a model's error over that of the period, with no weights.
    pub fn error_share(&self, model: Model, settles: bool) -> f64 {
        let (mut series, measured) = ([Complex64::ZERO; MOST_HARMONICS], &self.harmonics[..self.count]);
        model.resynthesise(self.f0, settles, &mut series[..self.count]);
        measured.iter().zip(series).map(|(x, y)| (x - y).norm_sqr()).sum::<f64>()
            / measured.iter().map(|x| x.norm_sqr()).sum::<f64>()
    }
}
