use melisma_engine::prelude::*;

use crate::dsp::interpolate::smoothstep;
use crate::settling::{expected, pitch_wait_seconds, settle_within_limit};
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Turns a pitch into controls: its frequency, and its voicing with soft edges.
    PitchControls as "pitch_controls";
    /// The pitch.
    IN = Input<Pitch>("in");
    /// The time that the voicing takes to rise.
    ATTACK = Knob("attack", Unit::Seconds, 0.02, 0.0..=10.0);
    /// The time that it takes to fall.
    RELEASE = Knob("release", Unit::Seconds, 0.02, 0.0..=10.0);
    /// The frequency in Hz. It holds through unvoiced stretches, and is 220 before the first note.
    F0 = Output<Control>("f0").measures(Unit::Hz);
    /// 1 where the sound is voiced, and exactly 0 where it is not.
    VOICING = Output<Control>("voicing");
}

/// The frequency before the first note.
const FIRST_HZ: f32 = 220.0;

pub struct PitchControls {
    pitch: PitchGlide,
    hz: f32,
    /// How far the voicing has risen, from 0 to 1, before its edges are rounded.
    progress: f32,
}

impl Node for PitchControls {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let wait_seconds = pitch_wait_seconds(setup, IN);
        settle_within_limit(setup, wait_seconds + expected(setup, ATTACK));
        Ok(Self { pitch: PitchGlide::new(setup.hop_of(IN)), hz: FIRST_HZ, progress: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let attack = io.knob(ATTACK);
        let release = io.knob(RELEASE);
        let mut f0 = io.control_out(F0);
        io.fill_control(VOICING, |frame| {
            let hz = self.pitch.advance(input.fresh(frame)).hz();
            let seconds = if hz.is_some() { attack.at(frame) } else { -release.at(frame) };
            self.progress = (self.progress + io.clock().frame_seconds() as f32 / seconds).clamp(0.0, 1.0);
            self.hz = hz.unwrap_or(self.hz);
            f0[frame] = self.hz;
            smoothstep(self.progress)
        });
    }
}
