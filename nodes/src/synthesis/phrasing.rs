use melisma_engine::prelude::*;

use std::f32::consts::PI;

use crate::dsp::interpolate::smoothstep;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{expected, settle_within_limit};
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
    PITCH = Output<Control>("pitch").measures(Unit::Hz);
    /// The amplitude.
    LEVEL = Output<Control>("level").measures(Unit::Ratio);
    /// From 0 to 1, for the `onset` of a `vibrato_lfo`.
    VIBRATO = Output<Control>("vibrato");
}

/// A repeated pitch is marked by a dip in level, this long and this deep.
const DIP_SECONDS: f32 = 0.09;
const DIP: f32 = 0.7;
const SMOOTHING_SECONDS: f64 = 0.015;
/// Two such smoothers in a row have come nine tenths of their way after this long.
const SMOOTHING_SETTLES_SECONDS: f64 = 4.0 * SMOOTHING_SECONDS;
/// The pitch before the first note.
const FIRST_HZ: f32 = 220.0;
/// A note's age stops here, long after its vibrato has grown.
const OLDEST_SECONDS: f32 = 1e3;
/// A slide is all but over after this many time constants of its smoothers.
const SLIDE_TIME_CONSTANTS: f64 = 4.0;

pub struct Phrasing {
    /// The last note that sounded.
    note: Note,
    age_seconds: f32,
    is_repeated: bool,
    /// From 0 in a rest to 1 at full voice.
    swell: f32,
    /// The logarithm of the pitch to base 2.
    octave: Smoother<2>,
    level: Smoother<2>,
    vibrato: Smoother<2>,
}

impl Node for Phrasing {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        // A new node takes the sounding note for a new one: it swells, and its vibrato sets in late.
        let swell_seconds = expected(setup, ATTACK).max(SMOOTHING_SETTLES_SECONDS);
        let vibrato_seconds = expected(setup, VIBRATO_DELAY) + expected(setup, VIBRATO_RISE);
        settle_within_limit(setup, swell_seconds.max(vibrato_seconds));
        Ok(Self {
            note: Note { number: 0, hz: FIRST_HZ, level: 0.0 },
            age_seconds: 0.0,
            is_repeated: false,
            swell: 0.0,
            octave: Smoother::at(0.0),
            level: Smoother::at(0.0),
            vibrato: Smoother::at(0.0),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let transpose = io.knob(TRANSPOSE);
        let portamento = io.knob(PORTAMENTO);
        let attack = io.knob(ATTACK);
        let release = io.knob(RELEASE);
        let vibrato_delay = io.knob(VIBRATO_DELAY);
        let vibrato_rise = io.knob(VIBRATO_RISE);
        let mut pitch = io.control_out(PITCH);
        let mut level = io.control_out(LEVEL);
        let mut vibrato = io.control_out(VIBRATO);
        let frame_seconds = io.clock().frame_seconds();
        let smoothing = smoothing_share(frame_seconds, SMOOTHING_SECONDS);
        for frame in 0..io.frames() {
            let note = *input.at(frame);
            let is_sounding = note.hz > 0.0 && note.hz.is_finite();
            if is_sounding {
                self.take_note(note);
            }
            self.age_seconds = (self.age_seconds + frame_seconds as f32).min(OLDEST_SECONDS);

            let octave = self.slide(portamento.at(frame).into(), frame_seconds);
            pitch[frame] = (octave + transpose.at(frame) / 12.0).exp2();

            let swell_seconds = if is_sounding { attack.at(frame) } else { -release.at(frame) };
            self.swell = (self.swell + frame_seconds as f32 / swell_seconds).clamp(0.0, 1.0);
            let note_level = self.level.follow(self.note.level.into(), smoothing) as f32;
            level[frame] = smoothstep(self.swell) * (1.0 - self.dip()) * note_level;

            let growth = smoothstep((self.age_seconds - vibrato_delay.at(frame)) / vibrato_rise.at(frame));
            vibrato[frame] = self.vibrato.follow(growth.into(), smoothing) as f32;
        }
    }
}

impl Phrasing {
    fn take_note(&mut self, note: Note) {
        let is_new = note.number != self.note.number || self.swell == 0.0;
        if is_new {
            self.age_seconds = 0.0;
            self.is_repeated = note.hz == self.note.hz && self.swell == 1.0;
        }
        self.note = note;
    }

    /// Moves one frame towards the note, and gives the octave reached.
    fn slide(&mut self, portamento_seconds: f64, frame_seconds: f64) -> f32 {
        // Out of silence the voice starts on its note, with no slide.
        let time_constant = portamento_seconds / SLIDE_TIME_CONSTANTS;
        let share = if self.swell == 0.0 { 1.0 } else { smoothing_share(frame_seconds, time_constant) };
        self.octave.follow(self.note.hz.log2().into(), share) as f32
    }

    fn dip(&self) -> f32 {
        let progress = (self.age_seconds / DIP_SECONDS).min(1.0);
        if self.is_repeated { DIP * (PI * progress).sin().powi(2) } else { 0.0 }
    }
}
