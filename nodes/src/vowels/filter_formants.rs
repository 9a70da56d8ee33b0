use melisma_engine::prelude::*;

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::dsp::roots::find_roots;
use crate::settling::settle_on_first_value;
use crate::signals::{Filter, Formant, Formants};

declare! {
    /// The formants of a filter: the frequencies and bandwidths of its sharp poles.
    FilterFormants as "filter_formants";
    /// The filter. Finding poles is slow, so give `lp` a `hop` of several milliseconds.
    IN = Input<Filter>("in");
    /// Poles wider than this shape the slope of the spectrum, and are left out.
    WIDEST = Knob("widest", Unit::Hz, 600.0, 1.0..=20000.0);
    /// The lowest eight, each with the filter's gain at its centre.
    OUT = Output<Formants>("out");
}

/// A pole this near to 0 Hz or to half the sample rate is no formant.
const LOWEST_HZ: f64 = 90.0;

pub struct FilterFormants;

impl Node for FilterFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let widest = io.knob(WIDEST);
        let rate_hz = io.clock().hz();
        let mut output = io.write(OUT);
        for (frame, filter) in input.updates() {
            // Zeros at the end would be roots at the origin.
            let order = filter.reflections().iter().rposition(|&k| k != 0.0).map_or(0, |last| last + 1);
            let a = &filter.denominator()[..=order];
            let poles = &mut [Complex64::ZERO; Filter::MOST_POLES][..order];
            find_roots(a, 0.9, poles);
            // A falling cosine is a rising frequency.
            poles.sort_unstable_by(|a, b| (b.re / b.norm()).total_cmp(&(a.re / a.norm())));

            let is_formant = |formant: &Formant| {
                let is_in_band = (LOWEST_HZ..rate_hz / 2.0 - LOWEST_HZ).contains(&formant.hz.into());
                is_in_band && formant.bandwidth_hz <= widest.at(frame)
            };
            let resonances = poles.iter().map(|&pole| resonance(pole, a, filter.gain(), rate_hz));
            *output.emit(frame) = resonances.filter(is_formant).collect();
        }
    }
}

/// One pole of the filter `gain / A(z)`, with the whole filter's gain at its frequency.
fn resonance(pole: Complex64, a: &[f64], gain: f32, rate_hz: f64) -> Formant {
    let radius = pole.norm();
    let denominator = a.iter().fold(Complex64::ZERO, |sum, coefficient| sum * pole / radius + coefficient);
    Formant {
        hz: (pole.arg() / TAU * rate_hz) as f32,
        bandwidth_hz: (-radius.ln() / PI * rate_hz) as f32,
        gain: (f64::from(gain) / denominator.norm()) as f32,
    }
}
