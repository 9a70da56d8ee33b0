use melisma_engine::prelude::*;

use std::f64::consts::{PI, TAU};

use crate::dsp::levinson::step_down;
use crate::settling::settle_on_first_value;
use crate::signals::{Filter, Formants};

declare! {
    /// Turns formants into an all-pole filter, for `all_pole`, `inverse_filter` or `blend_filter`.
    FormantsToFilter as "formants_to_filter";
    /// The formants, with 3 dB bandwidths. Their gains are not used.
    IN = Input<Formants>("in");
    /// Two poles for each formant, and a gain of 1 at 0 Hz: the response of `tract`.
    OUT = Output<Filter>("out");
}

/// A formant above this share of the sample rate is left out.
const HIGHEST: f64 = 0.48;

pub struct FormantsToFilter;

impl Node for FormantsToFilter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let mut output = io.write(OUT);
        for (frame, formants) in io.read(IN).updates() {
            design(formants, io.clock().hz(), output.emit(frame));
        }
    }
}

fn design(formants: &Formants, rate_hz: f64, filter: &mut Filter) {
    let mut denominator = [0.0; 2 * Formants::MOST + 1];
    denominator[0] = 1.0;
    let mut order = 0;
    for formant in formants.all().iter().filter(|formant| f64::from(formant.hz) < HIGHEST * rate_hz) {
        let radius = (-PI * f64::from(formant.bandwidth_hz) / rate_hz).exp();
        let a1 = -2.0 * radius * (TAU * f64::from(formant.hz) / rate_hz).cos();
        let a2 = radius * radius;
        // Multiplies by `1 + a1 z^-1 + a2 z^-2`, from the top so as to work in place.
        order += 2;
        for n in (2..=order).rev() {
            denominator[n] += a1 * denominator[n - 1] + a2 * denominator[n - 2];
        }
        denominator[1] += a1;
    }
    step_down(&mut denominator[..=order]);
    filter.set(denominator[1..=order].iter().copied());
    filter.set_gain(filter.unity_gain());
}
