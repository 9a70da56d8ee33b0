use melisma_engine::prelude::*;

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use crate::dsp::roots::find_roots;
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

const LOWEST_HZ: f64 = 90.0;

pub struct FilterFormants;

impl Node for FilterFormants {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let (input, widest, rate, mut output) = (io.read(IN), io.knob(WIDEST), io.clock().hz(), io.write(OUT));
        for (frame, filter) in input.updates() {
            let order = filter.reflections().iter().rposition(|&k| k != 0.0).map_or(0, |last| last + 1);
            let (a, poles) = (&filter.denominator()[..=order], &mut [Complex64::ZERO; Filter::MOST_POLES][..order]);
            find_roots(a, 0.9, poles);
            poles.sort_unstable_by(|a, b| (b.re / b.norm()).total_cmp(&(a.re / a.norm())));
            let formant = |pole: &Complex64| {
                let gain = f64::from(filter.gain())
                    / a.iter().fold(Complex64::ZERO, |sum, a| sum * pole / pole.norm() + a).norm();
                Formant {
                    hz: (pole.arg() / TAU * rate) as f32,
                    bandwidth_hz: (-pole.norm().ln() / PI * rate) as f32,
                    gain: gain as f32,
                }
            };
            let is_formant = |f: &Formant| {
                (LOWEST_HZ..rate / 2.0 - LOWEST_HZ).contains(&f.hz.into()) && f.bandwidth_hz <= widest.at(frame)
            };
            *output.emit(frame) = poles.iter().map(formant).filter(is_formant).collect();
        }
    }
}
