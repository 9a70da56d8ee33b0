use melisma_engine::prelude::*;

use crate::dsp::midi_note::note_to_hz;

declare! {
    /// Turns semitones, counted as MIDI does, into a frequency. It undoes `to_semitones`.
    ToHz as "to_hz";
    /// The note's number: C4 is 60 and A4 is 69.
    IN = Knob("in", Unit::Semitones, 69.0, -48.0..=168.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The frequency.
    OUT = Output<Control>("out").measures(Unit::Hz);
}

pub struct ToHz;

impl Node for ToHz {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let tuning = io.knob(TUNING);
        io.fill_control(OUT, |frame| note_to_hz(input.at(frame), tuning.at(frame)));
    }
}
