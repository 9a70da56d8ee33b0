use melisma_engine::prelude::*;

/// The pitch of an unvoiced point.
pub(crate) const UNVOICED: f32 = f32::NAN;
/// The time from one point to the next, before it is rounded to whole frames.
const STEP_SECONDS: f64 = 0.0055;

/// The frames at which the analysis takes its points.
pub(crate) struct PointGrid {
    step: Hop,
    step_seconds: f64,
    frames_since_step: usize,
}

impl PointGrid {
    pub fn new(clock: Clock) -> Self {
        let step_frames = clock.frames_in(STEP_SECONDS);
        let step_seconds = step_frames as f64 * clock.frame_seconds();
        Self { step: Hop::every(step_frames), step_seconds, frames_since_step: 0 }
    }

    pub fn step_frames(&self) -> usize {
        self.step.frames()
    }

    pub fn step_seconds(&self) -> f32 {
        self.step_seconds as f32
    }

    /// The whole number of steps nearest to a duration.
    pub fn steps_in(&self, seconds: f64) -> usize {
        (seconds / self.step_seconds).round() as usize
    }

    /// Whether a point is due. Call it once for each frame, in order.
    pub fn is_due(&mut self, io: Io, frame: usize) -> bool {
        let is_due = self.step.is_due(io, frame);
        self.frames_since_step = if is_due { 0 } else { self.frames_since_step + 1 };
        is_due
    }

    pub fn frames_since_step(&self) -> usize {
        self.frames_since_step
    }

    /// How far the frame is on its way from one point to the next, from 0 to 1.
    pub fn share(&self) -> f32 {
        self.frames_since_step as f32 / self.step.frames() as f32
    }
}
