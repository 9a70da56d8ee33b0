use melisma_engine::prelude::*;

use crate::signals::{Formant, Formants, Wavetables};

declare! {
    /// The wavetables of a vowel at a pitch: its spectral envelope, read at the harmonics of the
    /// bottom and the top of the vibrato. They follow the pitch, so one node serves a whole range.
    FormantWavetables as "formant_wavetables";
    /// The vowel.
    IN = Input<Formants>("in");
    /// The pitch at the centre of the vibrato. Above the first formant it takes that formant up
    /// with it, as singers do.
    PITCH = Knob("pitch", Unit::Hz, 440.0, 40.0..=2000.0);
    /// How far the vibrato goes each way.
    SWING = Knob("swing", Unit::Percent, 5.0, 0.0..=60.0);
    /// The highest frequency in the tables.
    TOP = Knob("top", Unit::Hz, 8000.0, 2500.0..=20000.0);
    /// The tables, with an RMS amplitude of 0.1.
    OUT = Output<Wavetables>("out");
}

/// What the last tables were made from.
pub struct FormantWavetables(Option<(Formants, [f32; 3])>);

impl Node for FormantWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_hop(1);
        Ok(Self(None))
    }

    fn process(&mut self, io: Io) {
        let (input, knobs, mut output) = (io.read(IN), [PITCH, SWING, TOP].map(|knob| io.knob(knob)), io.write(OUT));
        for frame in 0..io.frames() {
            let now @ (formants, [pitch, swing, top]) = (*input.at(frame), knobs.each_ref().map(|knob| knob.at(frame)));
            if self.0.replace(now) == Some(now) {
                output.repeat(frame);
                continue;
            }
            // Two-pole resonances in parallel, each with its own gain at its centre.
            let resonance = |hz: f32, (n, formant): (usize, &Formant)| {
                let centre = formant.hz.max(if n == 0 { pitch } else { 1.0 });
                let (x, damping) = (hz / centre, formant.bandwidth_hz.max(1.0) / centre);
                formant.gain * damping / ((1.0 - x * x).powi(2) + (damping * x).powi(2)).sqrt()
            };
            let envelope = |hz: f32| formants.all().iter().enumerate().map(|formant| resonance(hz, formant)).sum();
            output.emit(frame).sample(pitch, swing / 100.0, top, envelope);
        }
    }
}
