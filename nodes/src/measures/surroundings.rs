//! The sound and the pitch round the instant that a measure describes, which is its latency ago.

use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Pitch, PitchGlide};

pub(super) struct Surroundings {
    samples: History,
    latency_frames: usize,
}

impl Surroundings {
    /// Declares the latency with which a node can hear so many samples to each side.
    pub fn new(setup: &mut Setup, input: Input<Audio>, reach_samples: usize) -> Result<Self, Refusal> {
        let frame = setup.clock().frame();
        let latency_frames = reach_samples.div_ceil(frame);
        let kept = 2 * latency_frames * frame;
        setup.set_latency(latency_frames);
        setup.set_hop(1);
        setup.reserve(input.name(), History::<f32>::heap_bytes(kept))?;
        Ok(Self { samples: History::new(kept), latency_frames })
    }

    pub fn extend(&mut self, frame: &[f32]) {
        self.samples.extend(frame);
    }

    /// All that is heard, with the instant in the middle.
    pub fn all(&self) -> &[f32] {
        self.samples.all()
    }

    /// So many samples, with the instant in their middle.
    pub fn centred(&self, length: usize) -> &[f32] {
        let all = self.all();
        &all[(all.len() - length) / 2..][..length]
    }
}

/// A pitch that is held back to the same instant.
pub(super) struct DelayedPitch {
    glide: PitchGlide,
    pitches: History<Pitch>,
}

impl DelayedPitch {
    pub fn new(setup: &mut Setup, input: Input<Pitch>, sound: &Surroundings) -> Result<Self, Refusal> {
        let kept = sound.latency_frames + 1;
        setup.reserve(input.name(), History::<Pitch>::heap_bytes(kept))?;
        Ok(Self { glide: PitchGlide::new(setup.hop_of(input)), pitches: History::new(kept) })
    }

    /// Passes one frame, and gives the pitch at the instant.
    pub fn advance(&mut self, fresh: Option<&Pitch>) -> Option<f32> {
        self.pitches.push(self.glide.advance(fresh));
        self.pitches.all()[0].hz()
    }
}

/// The grid on which a node measures. A rebuilt node waits for it, and for its pitch if it has one.
pub(super) fn measuring_hop(setup: &mut Setup, hop: Setting, pitch: Option<Input<Pitch>>) -> Hop {
    let clock = setup.clock();
    let hop_frames = clock.frames_in(setup.number(hop));
    let pitch_seconds = pitch.map_or(0.0, |pitch| pitch_wait_seconds(setup, pitch));
    setup.set_settling(pitch_seconds + hop_frames as f64 * clock.frame_seconds());
    Hop::every(hop_frames)
}
