use melisma_engine::prelude::*;

use crate::dsp::four_pole::{LEAST, MOST, USUAL};
use crate::signals::Envelope;

declare! {
    /// A spectral envelope written in the patch (Molina and others, equations 1 to 5), within the
    /// bounds of their table 1. It means the same at every sample rate.
    EnvelopeModel as "envelope";
    /// The overall level.
    GAIN = Knob("gain", Unit::Db, USUAL[0], LEAST[0]..=MOST[0]);
    /// How far the source falls from 0 Hz to high frequencies.
    SLOPE = Knob("slope", Unit::Db, USUAL[1], LEAST[1]..=MOST[1]);
    /// The glottal resonator's frequency.
    FGP = Knob("fgp", Unit::Hz, USUAL[2], LEAST[2]..=MOST[2]);
    /// Its bandwidth.
    BGP = Knob("bgp", Unit::Hz, USUAL[3], LEAST[3]..=MOST[3]);
    /// The first formant.
    F1 = Knob("f1", Unit::Hz, USUAL[4], LEAST[4]..=MOST[4]);
    /// Its bandwidth.
    B1 = Knob("b1", Unit::Hz, USUAL[5], LEAST[5]..=MOST[5]);
    /// The second formant.
    F2 = Knob("f2", Unit::Hz, USUAL[6], LEAST[6]..=MOST[6]);
    /// Its bandwidth.
    B2 = Knob("b2", Unit::Hz, USUAL[7], LEAST[7]..=MOST[7]);
    /// The third formant.
    F3 = Knob("f3", Unit::Hz, USUAL[8], LEAST[8]..=MOST[8]);
    /// Its bandwidth.
    B3 = Knob("b3", Unit::Hz, USUAL[9], LEAST[9]..=MOST[9]);
    /// The fourth formant.
    F4 = Knob("f4", Unit::Hz, USUAL[10], LEAST[10]..=MOST[10]);
    /// Its bandwidth.
    B4 = Knob("b4", Unit::Hz, USUAL[11], LEAST[11]..=MOST[11]);
    /// The envelope.
    OUT = Output<Envelope>("out");
}

pub struct EnvelopeModel;

impl Node for EnvelopeModel {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let knobs = [GAIN, SLOPE, FGP, BGP, F1, B1, F2, B2, F3, B3, F4, B4].map(|knob| io.knob(knob));
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let envelope = output.emit(frame);
            envelope.is_there = true;
            envelope.parameters = knobs.each_ref().map(|knob| knob.at(frame).into());
        }
    }
}
