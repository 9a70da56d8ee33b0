//! The fit of a model to a period, as a problem in least squares.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::model::{LEAST_SECTION, MOST_SECTION, Model, SECTIONS, Section, lift_shape};
use super::observed::Observed;
use crate::dsp::least_squares::{Bounds, MOST_UNKNOWNS, Normal, Problem, Vector, ZERO};
use crate::dsp::lf::{Lf, Pulse};

/// Places in the vector of unknowns. The first three shape the pulse; each section then has the
/// logs of its natural frequency and of its bandwidth.
pub(super) const TE: usize = 0;
const SKEW: usize = 1;
const LOG_TA: usize = 2;
const CLOSURE: usize = 3;
const LOG_GAIN: usize = 4;
const LIFT: usize = 5;
const TRACT: usize = 6;

/// A squared error, as a share of the period's weighted power, that is as good as none.
const NEGLIGIBLE_ERROR: f64 = 1e-5;
/// The step of the differences that stand for the pulse's derivatives.
const NUDGE: f64 = 1e-5;

/// A number for each kind of unknown, such as its bound or its spread. All sections share theirs.
pub(super) struct ByKind {
    pub te: f64,
    /// Tp over Te.
    pub skew: f64,
    pub log_ta: f64,
    pub closure: f64,
    pub log_gain: f64,
    pub lift: f64,
    pub log_frequency: f64,
    pub log_bandwidth: f64,
}

impl ByKind {
    pub fn vector(&self) -> Vector {
        let mut vector = ZERO;
        vector[..TRACT].copy_from_slice(&[self.te, self.skew, self.log_ta, self.closure, self.log_gain, self.lift]);
        for n in 0..SECTIONS {
            vector[TRACT + 2 * n] = self.log_frequency;
            vector[TRACT + 2 * n + 1] = self.log_bandwidth;
        }
        vector
    }
}

pub(super) fn unknowns_of(model: &Model) -> Vector {
    let mut unknowns = ZERO;
    unknowns[TE] = model.pulse.te;
    unknowns[SKEW] = model.pulse.tp / model.pulse.te;
    unknowns[LOG_TA] = model.pulse.ta.ln();
    unknowns[CLOSURE] = model.closure;
    unknowns[LOG_GAIN] = model.gain.abs().max(1e-30).ln();
    unknowns[LIFT] = model.lift;
    for (n, section) in model.tract.iter().enumerate() {
        unknowns[TRACT + 2 * n] = section.natural_hz.ln();
        unknowns[TRACT + 2 * n + 1] = section.bandwidth_hz.ln();
    }
    unknowns
}

fn pulse_of(unknowns: &Vector) -> Pulse {
    Pulse { tp: unknowns[SKEW] * unknowns[TE], te: unknowns[TE], ta: unknowns[LOG_TA].exp(), tc: 1.0 }.possible()
}

/// Where the resonances of a tract may lie.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Resonances {
    /// Anywhere. One may then flatten into a slope, and stand in for a part of the pulse.
    Free,
    /// Each no lower than its formant is in any voice, and no wider than it is high.
    Vocal,
}

/// The least natural frequencies of the first formants.
const LOWEST_FORMANTS_HZ: [f64; 3] = [220.0, 500.0, 1200.0];

/// A period and a polarity.
pub(super) struct Fitting<'a> {
    pub observed: &'a Observed,
    pub sign: f64,
    pub resonances: Resonances,
}

impl Fitting<'_> {
    pub fn model(&self, unknowns: &Vector) -> Model {
        let section = |n: usize| {
            let natural_hz = unknowns[TRACT + 2 * n].exp();
            let bandwidth_hz = unknowns[TRACT + 2 * n + 1].exp();
            match self.resonances {
                Resonances::Free => Section { natural_hz, bandwidth_hz },
                Resonances::Vocal => Section { natural_hz, bandwidth_hz: bandwidth_hz.min(natural_hz) },
            }
        };
        Model {
            pulse: pulse_of(unknowns),
            closure: unknowns[CLOSURE],
            gain: self.sign * unknowns[LOG_GAIN].exp(),
            tract: std::array::from_fn(section),
            lift: unknowns[LIFT],
        }
    }

    fn squared_error(&self, unknowns: &Vector) -> f64 {
        let Observed { f0, count, harmonics, weights } = self.observed;
        let mut sum = 0.0;
        for (k, y) in (0..*count).zip(self.model(unknowns).settled(*f0)) {
            sum += weights[k] * weights[k] * (harmonics[k] - y).norm_sqr();
        }
        sum
    }

    /// The same, while the real and the imaginary part of each harmonic are added to `normal`.
    fn linearise(&self, unknowns: &Vector, normal: &mut Normal) -> f64 {
        let Observed { f0, count, harmonics, weights } = self.observed;
        let model = self.model(unknowns);
        let mut nudged_sources = [TE, SKEW, LOG_TA].map(|place| {
            let mut nudged = *unknowns;
            nudged[place] -= NUDGE;
            Lf::new(pulse_of(&nudged)).harmonics()
        });
        let parts = Lf::new(model.pulse).harmonics().zip(model.response(*f0));
        let mut sum = 0.0;
        for (k, (source, response)) in parts.take(*count).enumerate() {
            let hz = (k + 1) as f64 * f0;
            let response = response * weights[k];
            let y = source * response;

            let mut slopes = [Complex64::ZERO; MOST_UNKNOWNS];
            for (slope, nudged) in slopes.iter_mut().zip(&mut nudged_sources) {
                *slope = (source - nudged.next().unwrap_or(source)) * response * (1.0 / NUDGE);
            }
            slopes[CLOSURE] = y * Complex64::new(0.0, -TAU * (k + 1) as f64);
            slopes[LOG_GAIN] = y;
            slopes[LIFT] = y * lift_shape(hz);
            for (n, section) in model.tract.iter().enumerate() {
                let denominator = section.denominator(hz);
                let y_over_denominator = y * denominator.conj() * (1.0 / denominator.norm_sqr());
                slopes[TRACT + 2 * n] = (y - y_over_denominator) * 2.0;
                slopes[TRACT + 2 * n + 1] = y_over_denominator * Complex64::new(0.0, -denominator.im);
            }

            let error = harmonics[k] * weights[k] - y;
            normal.add(slopes.map(|slope| slope.re), error.re);
            normal.add(slopes.map(|slope| slope.im), error.im);
            sum += error.norm_sqr();
        }
        sum
    }
}

impl Problem for Fitting<'_> {
    const UNKNOWNS: usize = TRACT + 2 * SECTIONS;

    fn bounds(&self) -> Bounds {
        let least = ByKind {
            te: 0.2,
            skew: 0.53,
            log_ta: 0.002f64.ln(),
            closure: -9.0,
            log_gain: -80.0,
            lift: -2.0,
            log_frequency: LEAST_SECTION.natural_hz.ln(),
            log_bandwidth: LEAST_SECTION.bandwidth_hz.ln(),
        };
        let most = ByKind {
            te: 0.95,
            skew: 0.95,
            log_ta: 0.25f64.ln(),
            closure: 9.0,
            log_gain: 80.0,
            lift: 12.0,
            log_frequency: MOST_SECTION.natural_hz.ln(),
            log_bandwidth: MOST_SECTION.bandwidth_hz.ln(),
        };
        let mut bounds = Bounds { least: least.vector(), most: most.vector() };
        if self.resonances == Resonances::Vocal {
            for n in 0..SECTIONS {
                bounds.least[TRACT + 2 * n] = LOWEST_FORMANTS_HZ[n.min(LOWEST_FORMANTS_HZ.len() - 1)].ln();
            }
        }
        bounds
    }

    fn observations(&self) -> f64 {
        2.0 * self.observed.count as f64
    }

    fn floor(&self) -> f64 {
        NEGLIGIBLE_ERROR
    }

    fn evaluate(&self, unknowns: &Vector, normal: Option<&mut Normal>) -> f64 {
        match normal {
            Some(normal) => self.linearise(unknowns, normal),
            None => self.squared_error(unknowns),
        }
    }
}
