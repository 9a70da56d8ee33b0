use melisma_engine::prelude::*;

use crate::dsp::interpolate::smoothstep;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::{expected, pitch_wait_seconds, settle_within_limit};
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Turns a pitch into controls: its frequency, its voicing with soft edges, and how noisy it is.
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
    /// The amplitude of what does not repeat from period to period, as a share of the voice's: about
    /// 0.03 in a clear note, and 0.3 in a rough one. It follows slowly.
    NOISINESS = Output<Control>("noisiness");
}

/// The frequency before the first note.
const FIRST_HZ: f32 = 220.0;
/// The least and the most power that counts as not repeating. More is an onset or a consonant.
const LEAST_NOISE_SHARE: f64 = 1e-4;
const MOST_NOISE_SHARE: f64 = 0.1;
const USUAL_NOISE_SHARE: f64 = 0.005;
const NOISINESS_SECONDS: f64 = 0.1;

pub struct PitchControls {
    pitch: PitchGlide,
    hop_frames: usize,
    hz: f32,
    noisiness: f32,
    /// How far the voicing has risen, from 0 to 1, before its edges are rounded.
    progress: f32,
    /// As a logarithm, so that a short rough moment counts for little.
    log_noise_share: Smoother<1>,
}

impl Node for PitchControls {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let wait_seconds = pitch_wait_seconds(setup, IN);
        settle_within_limit(setup, wait_seconds + expected(setup, ATTACK));
        let log_noise_share = Smoother::at(USUAL_NOISE_SHARE.ln());
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(IN)),
            hop_frames: setup.hop_of(IN),
            hz: FIRST_HZ,
            progress: 0.0,
            log_noise_share,
            noisiness: USUAL_NOISE_SHARE.sqrt() as f32,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let attack = io.knob(ATTACK);
        let release = io.knob(RELEASE);
        let mut f0 = io.control_out(F0);
        let mut noisiness = io.control_out(NOISINESS);
        let hop_seconds = self.hop_frames as f64 * io.clock().frame_seconds();
        io.fill_control(VOICING, |frame| {
            let hz = self.pitch.advance(input.fresh(frame)).hz();
            if let Some(pitch) = input.fresh(frame) {
                self.follow_noise(*pitch, hop_seconds);
            }
            noisiness[frame] = self.noisiness;
            let seconds = if hz.is_some() { attack.at(frame) } else { -release.at(frame) };
            self.progress = (self.progress + io.clock().frame_seconds() as f32 / seconds).clamp(0.0, 1.0);
            self.hz = hz.unwrap_or(self.hz);
            f0[frame] = self.hz;
            smoothstep(self.progress)
        });
    }
}

impl PitchControls {
    fn follow_noise(&mut self, pitch: Pitch, hop_seconds: f64) {
        let (Some(_), Some(confidence)) = (pitch.hz(), pitch.confidence()) else { return };
        let share = (1.0 - f64::from(confidence)).clamp(LEAST_NOISE_SHARE, MOST_NOISE_SHARE);
        let log_share = self.log_noise_share.follow(share.ln(), smoothing_share(hop_seconds, NOISINESS_SECONDS));
        self.noisiness = (0.5 * log_share).exp() as f32;
    }
}
