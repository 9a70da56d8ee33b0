//! A tract that is tuned on the closed phase.
//!
//! While the glottis is open, a real flow differs from any LF pulse, and a fit of the whole period
//! bends the formants to make up for that. While it is closed, every flow is still. So the error of
//! the flow's derivative is weighed mainly there, as in quasi-closed-phase analysis, and the pulse
//! of the open phase only keeps the tract from straying.

use std::f64::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};

use super::cycle::{Cycle, MOST_POINTS, POINTS_A_PASS, circle, points_for};
use super::model::{HarmonicLanes, MOST_HARMONICS, Model};
use crate::dsp::complex::turning;
use crate::dsp::complex_lanes::{ComplexLanes, WIDE_LANES};
use crate::dsp::harmonic_oscillator::horner;
use crate::dsp::interpolate::lerp;
use crate::dsp::least_squares::{Bounds, Prior, Problem, minimise};
use crate::dsp::lf::Lf;
use crate::dsp::normal_equations::{Normal, Vector, ZERO};
use crate::dsp::simd::*;

/// Places in the vector of unknowns, which are all changes to the fitted model. Each tuned section
/// has the logs of factors on its natural frequency and on its bandwidth.
const LOG_GAIN: usize = 0;
const CLOSURE: usize = 1;
const LIFT: usize = 2;
const TRACT: usize = 3;
const TUNED_SECTIONS: usize = 3;
const UNKNOWNS: usize = TRACT + 2 * TUNED_SECTIONS;

/// How far each unknown is expected to change, and by how many times that it may.
const LOG_GAIN_SPREAD: f64 = 0.3;
const CLOSURE_SPREAD: f64 = 0.02;
const LIFT_SPREAD: f64 = 0.5;
const FREQUENCY_SPREAD: f64 = 0.1;
const BANDWIDTH_SPREAD: f64 = 0.5;
const MOST_SPREADS: f64 = 3.0;
const STEPS: usize = 3;

/// The weight of the error in the open phase, against 1 in the closed phase.
const OPEN_WEIGHT: f64 = 0.04;
/// In periods: the closed phase starts this long after the return, and reaches this far into the
/// pulse, which opens later than its Te says. Its edges are slopes of this length.
const SETTLING: f64 = 0.03;
const FLAT_OPENING: f64 = 0.1;
const EDGE: f64 = 0.04;
/// Error above this frequency counts less and less, as it hardly shows in the flow.
const CORNER_HZ: f64 = 1500.0;
/// A squared error, as a share of the pulse's power, that is as good as none.
const NEGLIGIBLE_ERROR: f64 = 1e-7;

type Series = [Complex32; MOST_HARMONICS];

/// A fitted period, as a problem in least squares. Time is counted from its closure.
pub(crate) struct ClosedPhase {
    model: Model,
    f0: f64,
    count: usize,
    /// The voice and the pulse, both through the same low-pass filter, and scaled to a pulse of power 1.
    voice: [Complex64; MOST_HARMONICS],
    pulse: [Complex64; MOST_HARMONICS],
    /// The weight of each of the first `points` of a cycle.
    weights: Cycle,
    points: usize,
}

impl ClosedPhase {
    pub fn new(model: Model, f0: f64, measured: &[Complex32]) -> Self {
        let count = measured.len();
        let mut voice = [Complex64::ZERO; MOST_HARMONICS];
        let mut pulse = [Complex64::ZERO; MOST_HARMONICS];
        let sources = Lf::new(model.pulse).harmonics().zip(turning(model.closure));
        for (k, (harmonic, (source, advance))) in measured.iter().zip(sources).enumerate() {
            let gain = (1.0 + ((k + 1) as f64 * f0 / CORNER_HZ).powi(2)).sqrt().recip();
            voice[k] = Complex64::new(harmonic.re.into(), harmonic.im.into()) * advance * gain;
            pulse[k] = source * gain;
        }

        // Two points for each harmonic are enough.
        let points = points_for(2 * count + 1);
        let pulse_power: f64 = pulse[..count].iter().map(Complex64::norm_sqr).sum();
        let scale = (0.5 * points as f64 * pulse_power).sqrt().recip();
        let start = model.pulse.ta + SETTLING;
        let end = 1.0 - model.pulse.te + FLAT_OPENING;
        let mut weights = [0.0; MOST_POINTS];
        for (n, weight) in weights[..points].iter_mut().enumerate() {
            let time = n as f64 / points as f64;
            let closedness = ((time - start).min(end - time) / EDGE).clamp(0.0, 1.0);
            *weight = (scale * lerp(OPEN_WEIGHT, 1.0, closedness)) as f32;
        }
        Self { model: Model { closure: 0.0, ..model }, f0, count, voice, pulse, weights, points }
    }

    /// The model with its tract tuned. Its closure is counted from that of the fit.
    pub fn tuned(&self) -> Tuned {
        let fit = minimise(self, &ZERO, &Prior::new(ZERO, spreads()), STEPS);
        Tuned { model: self.changed(&fit.unknowns), error_db: 10.0 * fit.error.log10() }
    }

    fn changed(&self, changes: &Vector) -> Model {
        let mut model = self.model;
        model.gain *= changes[LOG_GAIN].exp();
        model.closure += changes[CLOSURE];
        model.lift += changes[LIFT];
        for (n, section) in model.tract[..TUNED_SECTIONS].iter_mut().enumerate() {
            section.natural_hz *= changes[TRACT + 2 * n].exp();
            section.bandwidth_hz *= changes[TRACT + 2 * n + 1].exp();
        }
        model
    }
}

/// A model whose tract gives the flow, and the weighted error that is left, against the pulse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuned {
    pub model: Model,
    pub error_db: f64,
}

fn spreads() -> Vector {
    let mut spreads = ZERO;
    spreads[LOG_GAIN] = LOG_GAIN_SPREAD;
    spreads[CLOSURE] = CLOSURE_SPREAD;
    spreads[LIFT] = LIFT_SPREAD;
    for n in 0..TUNED_SECTIONS {
        spreads[TRACT + 2 * n] = FREQUENCY_SPREAD;
        spreads[TRACT + 2 * n + 1] = BANDWIDTH_SPREAD;
    }
    spreads
}

impl Problem for ClosedPhase {
    const UNKNOWNS: usize = UNKNOWNS;

    fn bounds(&self) -> Bounds {
        let most = spreads().map(|spread| MOST_SPREADS * spread);
        Bounds { least: most.map(|change| -change), most }
    }

    /// The closed phase is about half of the period.
    fn observations(&self) -> f64 {
        self.count as f64
    }

    fn floor(&self) -> f64 {
        NEGLIGIBLE_ERROR
    }

    fn evaluate(&self, changes: &Vector, normal: Option<&mut Normal>) -> f64 {
        squared_error(self, &self.changed(changes), normal)
    }
}

vectorised! {
    /// With `normal`, each point of the cycle is also added to it.
    fn squared_error(simd, period: &ClosedPhase, model: &Model, normal: Option<&mut Normal>) -> f64 {
        // The harmonics of the error, and how those of the flow's derivative change with each unknown.
        let mut missing: Series = [Complex32::ZERO; MOST_HARMONICS];
        let mut slopes = normal.map(|normal| (normal, [missing; UNKNOWNS]));
        for skipped in (0..period.count).step_by(WIDE_LANES) {
            let harmonics = HarmonicLanes::new(simd, period.f0, skipped, period.count);
            let derivative = ComplexLanes::load(simd, &period.voice[skipped..]) * model.inverse_response(harmonics);
            (ComplexLanes::load(simd, &period.pulse[skipped..]) - derivative).store(&mut missing[skipped..]);

            let Some((_, slopes)) = &mut slopes else { continue };
            derivative.scaled(-1.0).store(&mut slopes[LOG_GAIN][skipped..]);
            derivative.turned(harmonics.numbers * TAU).store(&mut slopes[CLOSURE][skipped..]);
            derivative.scaled(-harmonics.lift_shape).store(&mut slopes[LIFT][skipped..]);
            for (n, section) in model.tract[..TUNED_SECTIONS].iter().enumerate() {
                let denominator = section.denominator_lanes(harmonics.hz);
                let without_section = derivative * denominator.inverse();
                (without_section - derivative).scaled(2.0).store(&mut slopes[TRACT + 2 * n][skipped..]);
                without_section.turned(denominator.im).store(&mut slopes[TRACT + 2 * n + 1][skipped..]);
            }
        }

        let mut sum = f32x16::splat(simd, 0.0);
        for first in (0..period.points).step_by(POINTS_A_PASS) {
            let (cosines, sines) = circle(simd, first, period.points);
            let errors = horner(simd, &missing[..period.count], cosines, sines);
            let mut waves = [errors; UNKNOWNS];
            if let Some((_, slopes)) = &slopes {
                for (wave, slope) in waves.iter_mut().zip(slopes) {
                    *wave = horner(simd, &slope[..period.count], cosines, sines);
                }
            }
            for (half, error) in errors.into_iter().enumerate() {
                let weights = load(simd, &period.weights[first + half * LANES..]);
                let error = error * weights;
                sum = error.mul_add(error, sum);
                let Some((normal, _)) = &mut slopes else { continue };
                for (unknown, wave) in waves.iter().enumerate() {
                    normal.set_slopes(unknown, wave[half] * weights);
                }
                normal.add(error);
            }
        }
        sum.reduce_sum().into()
    }
}
