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

pub struct Poles(Filter);

impl Node for Poles {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (rows, rate) = (setup.rows(POLES), setup.clock().hz());
        if rows.len() > MOST_ROWS || rows.iter().any(|&[hz, bandwidth]| hz < 0.0 || bandwidth < 10.0) {
            let message = format!("give up to {MOST_ROWS} rows, with frequencies from 0 Hz and bandwidths from 10 Hz");
            return Err(Refusal::new(POLES.name(), message));
        }
        let (mut a, mut order) = ([0.0; MOST_POLES + 1], 0);
        a[0] = 1.0;
        for &[hz, bandwidth] in rows.iter().filter(|[hz, _]| *hz < rate / 2.0) {
            let radius = (-PI * bandwidth / rate).exp();
            let section = if hz == 0.0 {
                [-radius, 0.0]
            } else {
                [-2.0 * radius * (2.0 * PI * hz / rate).cos(), radius * radius]
            };
            order += if hz == 0.0 { 1 } else { 2 };
            for i in (1..=order).rev() {
                a[i] += section[0] * a[i - 1] + if i > 1 { section[1] * a[i - 2] } else { 0.0 };
            }
        }
        step_down(&mut a[..=order]);
        let mut filter = Filter::default();
        filter.set(a[1..=order].iter().copied());
        filter.set_gain(filter.unity_gain());
        Ok(Self(filter))
    }

    fn process(&mut self, io: Io) {
        io.write(OUT).hold(&self.0, io.frames());
    }
}
