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

pub struct WrittenFormants(Formants);

impl Node for WrittenFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rows = setup.rows::<3>(FORMANTS);
        let is_possible = |&[hz, bandwidth, gain]: &[f64; 3]| {
            (0.0..=96e3).contains(&hz) && (1.0..=2e4).contains(&bandwidth) && (0.0..=1e3).contains(&gain)
        };
        if rows.len() > Formants::MOST || !rows.iter().all(is_possible) {
            let message = "give up to 8 rows, with frequencies up to 96 kHz, bandwidths from 1 Hz to 20 kHz, and gains from 0 to 1000";
            return Err(Refusal::new(FORMANTS.name(), message));
        }
        let formant = |row: &[f64; 3]| Formant { hz: row[0] as f32, bandwidth_hz: row[1] as f32, gain: row[2] as f32 };
        Ok(Self(rows.iter().map(formant).collect()))
    }

    fn process(&mut self, io: Io) {
        let (shift, mut output) = (io.knob(SHIFT), io.write(OUT));
        match io.steady(SHIFT) {
            Some(shift) => output.hold(&self.0.scaled(shift, 1.0), io.frames()),
            None => (0..io.frames()).for_each(|frame| *output.emit(frame) = self.0.scaled(shift.at(frame), 1.0)),
        }
    }
}
