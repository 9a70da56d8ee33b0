use melisma_engine::prelude::*;

use crate::signals::{Formant, Formants};

declare! {
    /// Formants written in the patch.
    WrittenFormants as "formants";
    /// Up to eight rows of a frequency, a bandwidth and a gain, such as `[[700, 80, "0 dB"]]`.
    FORMANTS = Rows("formants", &[Unit::Hz, Unit::Hz, Unit::Ratio]);
    /// A factor on every frequency; a smaller singer has a higher one.
    SHIFT = Knob("shift", Unit::Ratio, 1.0, 0.1..=10.0);
    /// The formants.
    OUT = Output<Formants>("out");
}

pub struct WrittenFormants {
    formants: Formants,
}

fn is_possible(&[hz, bandwidth_hz, gain]: &[f64; 3]) -> bool {
    (0.0..=96e3).contains(&hz) && (1.0..=2e4).contains(&bandwidth_hz) && (0.0..=1e3).contains(&gain)
}

impl Node for WrittenFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rows = setup.rows::<3>(FORMANTS);
        if rows.len() > Formants::MOST || !rows.iter().all(is_possible) {
            let message = "give up to 8 rows, with frequencies up to 96 kHz, bandwidths from 1 Hz to 20 kHz, \
                and gains from 0 to 1000";
            return Err(Refusal::new(FORMANTS.name(), message));
        }
        let formant = |&[hz, bandwidth_hz, gain]: &[f64; 3]| Formant {
            hz: hz as f32,
            bandwidth_hz: bandwidth_hz as f32,
            gain: gain as f32,
        };
        Ok(Self { formants: rows.iter().map(formant).collect() })
    }

    fn process(&mut self, io: Io) {
        let mut output = io.write(OUT);
        if let Some(shift) = io.steady(SHIFT) {
            output.hold(&self.formants.scaled(shift, 1.0), io.frames());
            return;
        }
        let shift = io.knob(SHIFT);
        for frame in 0..io.frames() {
            *output.emit(frame) = self.formants.scaled(shift.at(frame), 1.0);
        }
    }
}
