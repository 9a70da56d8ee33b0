//! The glottal flow: a period through the inverse of its fitted tract, and the measures of its shape.

use std::f32::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};

use super::cycle::{Cycle, MOST_POINTS, draw};
use super::model::{MOST_HARMONICS, Model};
use crate::dsp::complex::narrow;
use crate::dsp::interpolate::parabola_top;

/// The flow's harmonics, upright at either polarity. Time is counted in periods from the mark, so
/// the flow's steepest fall in a period is about Ee. A model with no gain gives none.
pub(crate) fn flow_harmonics(model: Model, f0: f64, measured: &[Complex32]) -> impl Iterator<Item = Complex32> {
    let tract = Model { gain: model.gain.signum(), closure: 0.0, ..model }.response(f0);
    let measured = if model.gain == 0.0 { &[] } else { measured };
    (1..).zip(measured.iter().zip(tract)).map(|(k, (harmonic, response))| {
        // The lips differentiate the flow, which this undoes.
        let radiation = Complex64::new(0.0, std::f64::consts::TAU * f64::from(k));
        harmonic * narrow((response * radiation).inv())
    })
}

#[derive(Clone, Copy)]
pub(crate) struct FlowShape {
    /// The normalised amplitude quotient: the flow's swing over its steepest fall, in periods.
    pub naq: f64,
    /// The quasi-open quotient: the share of the period in which the flow is over half its swing.
    pub qoq: f64,
    /// The first harmonic of the flow's derivative over the second, if there is one.
    pub h1_h2_db: Option<f64>,
}

impl FlowShape {
    /// Nothing for a flow that does not move.
    pub fn of(harmonics: impl Iterator<Item = Complex32>) -> Option<Self> {
        let mut flow = [Complex32::ZERO; MOST_HARMONICS];
        let mut slope = [Complex32::ZERO; MOST_HARMONICS];
        let mut count = 0;
        for harmonic in harmonics.take(MOST_HARMONICS) {
            flow[count] = harmonic;
            slope[count] = harmonic * Complex32::new(0.0, TAU * (count + 1) as f32);
            count += 1;
        }
        if count == 0 {
            return None;
        }
        let wave = draw(&flow[..count], MOST_POINTS);
        let peak = highest(&wave);
        let trough = lowest(&wave);
        let naq = (peak - trough) / -lowest(&draw(&slope[..count], MOST_POINTS));
        let h1_h2_db = 20.0 * (slope[0].norm() / slope[1].norm()).log10();
        naq.is_normal().then(|| Self {
            naq: naq.into(),
            qoq: share_above(&wave, (peak + trough) / 2.0).into(),
            h1_h2_db: h1_h2_db.is_finite().then_some(h1_h2_db.into()),
        })
    }
}

/// The top of a wave, between its points.
fn highest(wave: &Cycle) -> f32 {
    let top = (0..MOST_POINTS).max_by(|&a, &b| wave[a].total_cmp(&wave[b])).unwrap_or(0);
    parabola_top([wave[(top + MOST_POINTS - 1) % MOST_POINTS], wave[top], wave[(top + 1) % MOST_POINTS]]).height
}

fn lowest(wave: &Cycle) -> f32 {
    -highest(&wave.map(|point| -point))
}

/// The share of the period in which straight lines between the points lie above a level.
fn share_above(wave: &Cycle, level: f32) -> f32 {
    let mut points_above = 0.0;
    for n in 0..MOST_POINTS {
        let next = wave[(n + 1) % MOST_POINTS];
        let low = wave[n].min(next);
        let high = wave[n].max(next);
        if low > level {
            points_above += 1.0;
        } else if high > level {
            points_above += (high - level) / (high - low);
        }
    }
    points_above / MOST_POINTS as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sinusoidal_flow_has_the_quotients_of_its_formula() {
        let shape = FlowShape::of([Complex32::from_polar(0.3, 1.0)].into_iter()).unwrap();
        assert!((shape.naq - 1.0 / std::f64::consts::PI).abs() < 1e-4);
        assert!((shape.qoq - 0.5).abs() < 1e-4);
        assert!(shape.h1_h2_db.is_none());
    }
}
