//! The fit of a model to a period, as a problem in least squares.

use std::f64::consts::TAU;

use super::model::{HarmonicLanes, LEAST_SECTION, MOST_SECTION, Model, SECTIONS, Section};
use super::observed::Observed;
use crate::dsp::complex_lanes::{ComplexLanes, WIDE_LANES};
use crate::dsp::least_squares::{Bounds, Problem};
use crate::dsp::lf::{Lf, Pulse};
use crate::dsp::normal_equations::{Normal, Vector, ZERO};
use crate::dsp::simd::*;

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
}

vectorised! {
    fn squared_error(simd, observed: &Observed, model: &Model) -> f64 {
        let source = Lf::new(model.pulse);
        let mut sum = f64x8::splat(simd, 0.0);
        for skipped in (0..observed.count).step_by(WIDE_LANES) {
            let harmonics = HarmonicLanes::new(simd, observed.f0, skipped, observed.count);
            let (measured, weights) = observed.lanes(simd, skipped);
            let edge = ComplexLanes::cis_turns(harmonics.numbers * model.pulse.te);
            let y = source.harmonic_lanes(harmonics.numbers, edge) * model.inverse_response(harmonics).inverse();
            sum += (measured - y).scaled(weights).norm_sqr();
        }
        sum.reduce_sum()
    }
}

vectorised! {
    /// The same, while the real and the imaginary part of each harmonic are added to `normal`.
    fn linearise(simd, observed: &Observed, model: &Model, unknowns: &Vector, normal: &mut Normal) -> f64 {
        let source = Lf::new(model.pulse);
        let nudged_pulses = [TE, SKEW, LOG_TA].map(|place| {
            let mut nudged = *unknowns;
            nudged[place] -= NUDGE;
            pulse_of(&nudged)
        });
        let nudged_sources = nudged_pulses.map(|pulse| source.nudged_to(pulse));
        let mut sum = f64x8::splat(simd, 0.0);
        for skipped in (0..observed.count).step_by(WIDE_LANES) {
            let harmonics = HarmonicLanes::new(simd, observed.f0, skipped, observed.count);
            let numbers = harmonics.numbers;
            let (measured, weights) = observed.lanes(simd, skipped);
            let response = model.inverse_response(harmonics).inverse().scaled(weights);
            let edge = ComplexLanes::cis_turns(numbers * model.pulse.te);
            let pulse = source.harmonic_lanes(numbers, edge);
            let y = pulse * response;

            for place in [TE, SKEW, LOG_TA] {
                let nudged_edge = if place == TE { ComplexLanes::cis_turns(numbers * nudged_pulses[TE].te) } else { edge };
                let change = pulse - nudged_sources[place].harmonic_lanes(numbers, nudged_edge);
                normal.set_slopes(place, (change * response).parts() * (1.0 / NUDGE as f32));
            }
            normal.set_slopes(CLOSURE, y.turned(numbers * -TAU).parts());
            normal.set_slopes(LOG_GAIN, y.parts());
            normal.set_slopes(LIFT, y.scaled(harmonics.lift_shape).parts());
            for (n, section) in model.tract.iter().enumerate() {
                let denominator = section.denominator_lanes(harmonics.hz);
                let y_over_denominator = y * denominator.inverse();
                normal.set_slopes(TRACT + 2 * n, (y - y_over_denominator).parts() * 2.0);
                normal.set_slopes(TRACT + 2 * n + 1, y_over_denominator.turned(-denominator.im).parts());
            }

            let error = measured.scaled(weights) - y;
            normal.add(error.parts());
            sum += error.norm_sqr();
        }
        sum.reduce_sum()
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
        let model = self.model(unknowns);
        match normal {
            Some(normal) => linearise(self.observed, &model, unknowns, normal),
            None => squared_error(self.observed, &model),
        }
    }
}
