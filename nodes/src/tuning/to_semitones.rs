use melisma_engine::prelude::*;

use crate::dsp::midi_note::hz_to_note;

declare! {
    /// Turns a frequency into semitones, counted as MIDI does: C4 is 60 and A4 is 69.
    ToSemitones as "to_semitones";
    /// The frequency, such as the `f0` of `pitch_controls`.
    IN = Knob("in", Unit::Hz, 440.0, 1.0..=96000.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The note's number, with a fraction.
    OUT = Output<Control>("out").measures(Unit::Semitones);
}

pub struct ToSemitones;

impl Node for ToSemitones {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let tuning = io.knob(TUNING);
        io.fill_control(OUT, |frame| hz_to_note(input.at(frame), tuning.at(frame)));
    }
}
