use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::four_pole::{RESONATORS, bandwidth_index, frequency_index};
use crate::settling::settle_on_first_value;
use crate::signals::{Envelope, Formant, Formants};

declare! {
    /// An envelope's five resonators as formants, to play through `resonators`. Each has the
    /// envelope's level at its centre as its gain.
    EnvelopeFormants as "envelope_formants";
    /// The envelope.
    IN = Input<Envelope>("in");
    /// The formants; their gains are 0 where there is no envelope.
    OUT = Output<Formants>("out");
}

pub struct EnvelopeFormants;

impl Node for EnvelopeFormants {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for (frame, envelope) in input.updates() {
            *output.emit(frame) = (0..RESONATORS).map(|resonator| formant_of(envelope, resonator)).collect();
        }
    }
}

fn formant_of(envelope: &Envelope, resonator: usize) -> Formant {
    let hz = envelope.parameters[frequency_index(resonator)];
    let bandwidth_hz = envelope.parameters[bandwidth_index(resonator)];
    let gain = if envelope.is_there { db_to_ratio(envelope.level_db(hz) as f32) } else { 0.0 };
    Formant { hz: hz as f32, bandwidth_hz: bandwidth_hz as f32, gain }
}
