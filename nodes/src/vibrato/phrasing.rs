use melisma_engine::prelude::*;

use std::f32::consts::PI;

use crate::dsp::interpolate::smoothstep;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::signals::Note;

declare! {
    /// Sings notes legato: it slides between them, swells and fades at rests, and lets the
    /// vibrato set in late on each.
    Phrasing as "phrasing";
    /// The notes.
    IN = Input<Note>("in");
    /// A shift of every note.
    TRANSPOSE = Knob("transpose", Unit::Semitones, 0.0, -48.0..=48.0);
    /// About how long a slide from one note to the next takes.
    PORTAMENTO = Knob("portamento", Unit::Seconds, 0.08, 0.0..=10.0);
    /// The swell after a rest.
    ATTACK = Knob("attack", Unit::Seconds, 0.06, 0.001..=10.0);
    /// The fade into a rest.
    RELEASE = Knob("release", Unit::Seconds, 0.12, 0.001..=10.0);
    /// How long each note stays straight.
    VIBRATO_DELAY = Knob("vibrato_delay", Unit::Seconds, 0.2, 0.0..=60.0);
    /// How long the vibrato then takes to grow.
    VIBRATO_RISE = Knob("vibrato_rise", Unit::Seconds, 0.3, 0.001..=60.0);
    /// The pitch in Hz; it holds through rests.
    PITCH = Output<Control>("pitch");
    /// The amplitude.
    LEVEL = Output<Control>("level");
    /// From 0 to 1, for the `onset` of a `vibrato_lfo`.
    VIBRATO = Output<Control>("vibrato");
}

/// A repeated pitch is marked by a dip in level, this long and this deep.
const DIP_SECONDS: f32 = 0.09;
const DIP: f32 = 0.7;
const SMOOTHING_SECONDS: f64 = 0.015;

pub struct Phrasing {
    note: Note,
    age: f32,
    is_repeated: bool,
    swell: f32,
    octave: Smoother<2>,
    level: Smoother<2>,
    vibrato: Smoother<2>,
}

impl Node for Phrasing {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        let (note, at_rest) = (Note { number: 0, hz: 220.0, level: 0.0 }, Smoother::at(0.0));
        Ok(Self { note, age: 0.0, is_repeated: false, swell: 0.0, octave: at_rest, level: at_rest, vibrato: at_rest })
    }

    fn process(&mut self, io: Io) {
        let knobs = [TRANSPOSE, PORTAMENTO, ATTACK, RELEASE, VIBRATO_DELAY, VIBRATO_RISE].map(|knob| io.knob(knob));
        let (input, [mut level, mut vibrato], step) =
            (io.read(IN), [LEVEL, VIBRATO].map(|out| io.control_out(out)), io.clock().frame_seconds());
        let quick = smoothing_share(step, SMOOTHING_SECONDS);
        io.fill_control(PITCH, |frame| {
            let ([transpose, portamento, attack, release, delay, rise], note) =
                (knobs.each_ref().map(|k| k.at(frame)), *input.at(frame));
            let is_sounding = note.hz > 0.0 && note.hz.is_finite();
            if is_sounding && (note.number != self.note.number || self.swell == 0.0) {
                (self.age, self.is_repeated) = (0.0, note.hz == self.note.hz && self.swell == 1.0);
            }
            self.note = if is_sounding { note } else { self.note };
            self.age = (self.age + step as f32).min(1e3);
            // Out of silence the voice starts on its note, with no slide.
            let slide = if self.swell == 0.0 { 1.0 } else { smoothing_share(step, f64::from(portamento) / 4.0) };
            let octave = self.octave.follow(self.note.hz.log2().into(), slide) as f32;
            self.swell = (self.swell + step as f32 / if is_sounding { attack } else { -release }).clamp(0.0, 1.0);
            let dip = if self.is_repeated { DIP * (PI * (self.age / DIP_SECONDS).min(1.0)).sin().powi(2) } else { 0.0 };
            level[frame] =
                smoothstep(self.swell) * (1.0 - dip) * self.level.follow(self.note.level.into(), quick) as f32;
            vibrato[frame] = self.vibrato.follow(smoothstep((self.age - delay) / rise).into(), quick) as f32;
            (octave + transpose / 12.0).exp2()
        });
    }
}
