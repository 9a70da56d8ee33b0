use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::interpolate::along;
use crate::signals::Wavetables;

declare! {
    /// Makes a singer's wavetables again for another pitch, with the formants left in place.
    ///
    /// Together the harmonics of both tables trace the spectral envelope, which is read anew.
    RetuneWavetables as "retune_wavetables";
    /// Tables from `extract_wavetables`.
    IN = Input<Wavetables>("in");
    /// The new pitch at the centre of the vibrato.
    PITCH = Knob("pitch", Unit::Hz, 440.0, 40.0..=2000.0);
    /// How far the vibrato goes each way.
    SWING = Knob("swing", Unit::Percent, 5.0, 0.0..=60.0);
    /// The new tables, with an RMS amplitude of 0.1.
    OUT = Output<Wavetables>("out");
}

pub struct RetuneWavetables {
    source: Wavetables,
    /// Frequencies and levels in dB, in order.
    envelope: Vec<[f64; 2]>,
    made_for: [f32; 2],
}

impl Node for RetuneWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_hop(1);
        Ok(Self {
            source: Wavetables::new(setup.clock()),
            envelope: Vec::with_capacity(2 * Wavetables::MOST),
            made_for: [0.0; 2],
        })
    }

    fn process(&mut self, io: Io) {
        let (input, pitch, swing, mut output) = (io.read(IN), io.knob(PITCH), io.knob(SWING), io.write(OUT));
        for frame in 0..io.frames() {
            let (source, wanted @ [pitch, swing]) = (input.at(frame), [pitch.at(frame), swing.at(frame)]);
            if source.hz != self.source.hz || source.amplitudes != self.source.amplitudes {
                self.trace(source);
            }
            if std::mem::replace(&mut self.made_for, wanted) == wanted {
                output.repeat(frame);
            } else if source.hz[0] > 0.0 {
                let top = self.envelope.last().map_or(0.0, |point| point[0] as f32).max(1.2 * pitch);
                output
                    .emit(frame)
                    .sample(pitch, swing / 100.0, top, |hz| db_to_ratio(along(&self.envelope, hz.into()) as f32));
            } else {
                // Written tables have no pitch, and so no envelope to keep.
                output.emit(frame).copy_from(source);
            }
        }
    }
}

impl RetuneWavetables {
    fn trace(&mut self, source: &Wavetables) {
        self.source.copy_from(source);
        self.made_for = [0.0; 2];
        self.envelope.clear();
        for (number, amplitudes) in (1..).map(f64::from).zip(&source.amplitudes) {
            let found = source.hz.iter().zip(amplitudes).filter(|(_, amplitude)| **amplitude > 0.0);
            self.envelope
                .extend(found.map(|(&hz, &amplitude)| [number * f64::from(hz), ratio_to_db(amplitude).into()]));
        }
        self.envelope.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    }
}
