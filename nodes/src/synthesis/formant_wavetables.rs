use melisma_engine::prelude::*;

use crate::signals::{Formants, Wavetables};

declare! {
    /// The wavetables of a vowel at a pitch: its spectral envelope, read at the harmonics of the
    /// bottom and the top of the vibrato. They follow the pitch, so one node serves a whole range.
    FormantWavetables as "formant_wavetables";
    /// The vowel.
    IN = Input<Formants>("in");
    /// The pitch at the centre of the vibrato. Above the first formant it takes that formant up
    /// with it, as singers do.
    FREQ = Knob("freq", Unit::Hz, 440.0, 40.0..=2000.0);
    /// How far the vibrato goes each way.
    SWING = Knob("swing", Unit::Percent, 5.0, 0.0..=60.0);
    /// The highest frequency in the tables.
    TOP = Knob("top", Unit::Hz, 8000.0, 2500.0..=20000.0);
    /// The tables, with an RMS amplitude of 0.1.
    OUT = Output<Wavetables>("out");
}

/// All that a pair of tables depends on.
#[derive(Clone, Copy, PartialEq)]
struct Request {
    formants: Formants,
    pitch_hz: f32,
    swing_percent: f32,
    top_hz: f32,
}

impl Request {
    /// Two-pole resonances in parallel, each with its own gain at its centre.
    fn envelope_at(&self, hz: f32) -> f32 {
        let resonances = self.formants.all().iter().enumerate().map(|(n, formant)| {
            let lowest_hz = if n == 0 { self.pitch_hz } else { 1.0 };
            let centre_hz = formant.hz.max(lowest_hz);
            let x = hz / centre_hz;
            let damping = formant.bandwidth_hz.max(1.0) / centre_hz;
            formant.gain * damping / ((1.0 - x * x).powi(2) + (damping * x).powi(2)).sqrt()
        });
        resonances.sum()
    }
}

pub struct FormantWavetables {
    last: Option<Request>,
}

impl Node for FormantWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_hop(1);
        Ok(Self { last: None })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.knob(FREQ);
        let swing = io.knob(SWING);
        let top = io.knob(TOP);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let now = Request {
                formants: *input.at(frame),
                pitch_hz: pitch.at(frame),
                swing_percent: swing.at(frame),
                top_hz: top.at(frame),
            };
            if self.last == Some(now) {
                output.repeat(frame);
            } else {
                output
                    .emit(frame)
                    .sample(now.pitch_hz, now.swing_percent / 100.0, now.top_hz, |hz| now.envelope_at(hz));
            }
            self.last = Some(now);
        }
    }
}
