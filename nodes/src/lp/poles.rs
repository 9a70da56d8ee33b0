use melisma_engine::prelude::*;

use std::f64::consts::PI;

use crate::dsp::levinson::{MOST_POLES, step_down};
use crate::signals::Filter;

declare! {
    /// A fixed filter from its poles, with a gain of 1 at 0 Hz.
    ///
    /// It suits a few broad poles, such as an emphasis. For the formants of a vowel use `tract`.
    Poles as "poles";
    /// Rows of a frequency and a bandwidth. At 0 Hz a row is one real pole, whose corner lies at
    /// half the bandwidth; otherwise it is a pair. Pairs above half the sample rate are left out.
    POLES = Rows("poles", &[Unit::Hz, Unit::Hz]);
    /// The filter.
    OUT = Output<Filter>("out");
}

const MOST_ROWS: usize = 6;
const NARROWEST_HZ: f64 = 10.0;

pub struct Poles {
    filter: Filter,
}

impl Node for Poles {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rows = setup.rows(POLES);
        if rows.len() > MOST_ROWS || rows.iter().any(|&[hz, bandwidth_hz]| hz < 0.0 || bandwidth_hz < NARROWEST_HZ) {
            let message = format!(
                "give up to {MOST_ROWS} rows, with frequencies from 0 Hz and bandwidths from {NARROWEST_HZ} Hz"
            );
            return Err(Refusal::new(POLES.name(), message));
        }
        Ok(Self { filter: filter_with_poles(rows, setup.clock().hz()) })
    }

    fn process(&mut self, io: Io) {
        io.write(OUT).hold(&self.filter, io.frames());
    }
}

/// Multiplies out `A(z)`, by a factor `1 + c1 z^-1 + c2 z^-2` for each row.
fn filter_with_poles(rows: &[[f64; 2]], rate_hz: f64) -> Filter {
    let mut a = [0.0; MOST_POLES + 1];
    a[0] = 1.0;
    let mut order = 0;
    for &[hz, bandwidth_hz] in rows.iter().filter(|[hz, _]| *hz < rate_hz / 2.0) {
        let radius = (-PI * bandwidth_hz / rate_hz).exp();
        let is_real = hz == 0.0;
        let c1 = if is_real { -radius } else { -2.0 * radius * (2.0 * PI * hz / rate_hz).cos() };
        let c2 = if is_real { 0.0 } else { radius * radius };
        order += if is_real { 1 } else { 2 };
        for i in (2..=order).rev() {
            a[i] += c1 * a[i - 1] + c2 * a[i - 2];
        }
        a[1] += c1;
    }
    step_down(&mut a[..=order]);
    let mut filter = Filter::default();
    filter.set(a[1..=order].iter().copied());
    filter.set_gain(filter.unity_gain());
    filter
}
