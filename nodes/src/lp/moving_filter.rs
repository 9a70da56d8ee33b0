use melisma_engine::Reader;

use crate::dsp::lattice::{AT_REST, Motion, State};
use crate::dsp::levinson::MOST_POLES;
use crate::dsp::ramp::Line;
use crate::dsp::simd::vectorised;
use crate::signals::Filter;

/// The most of its gain that a filter loses on the way to the next. The margin keeps rounding from
/// taking a falling gain through zero.
const STEEPEST_FALL: f32 = 0.9999;

type Lattice = fn(&Motion, &mut State, &[f32], &mut [f32]);

/// A lattice that follows a filter wire sample by sample, so that no step is left at the hop_frames rate.
pub(super) struct MovingFilter {
    lattice: Lattice,
    state: State,
    hop_frames: usize,
    frames_left: usize,
    target: Filter,
    motion: Motion,
}

impl MovingFilter {
    pub fn new(hop_frames: usize, lattice: Lattice) -> Self {
        let motion =
            Motion { order: 0, from: [0.0; MOST_POLES], step: [0.0; MOST_POLES], gain: Line { from: 1.0, step: 0.0 } };
        Self { lattice, state: AT_REST, hop_frames, frames_left: 0, target: Filter::default(), motion }
    }

    /// Filters one frame.
    pub fn run(&mut self, wire: &Reader<Filter>, frame: usize, input: &[f32], output: &mut [f32]) {
        let held = wire.at(frame);
        let samples = input.len() as f32;
        // A new reader takes up the filter as it is, and does not sweep to it from nowhere.
        if self.target.order() == 0 {
            self.target.clone_from(held);
        }
        self.finish_last_frame(samples);
        if wire.fresh(frame).is_some() {
            self.target.clone_from(held);
            self.frames_left = self.hop_frames;
            self.motion.order = self.motion.order.max(held.order());
        }
        self.aim_at_target(samples);
        self.frames_left = self.frames_left.saturating_sub(1);
        (self.lattice)(&self.motion, &mut self.state, input, output);
    }

    /// Starts the motion where the last frame ended.
    fn finish_last_frame(&mut self, samples: f32) {
        let motion = &mut self.motion;
        if self.frames_left == 0 {
            motion.order = self.target.order();
            motion.from = *self.target.padded_reflections();
            motion.gain.from = self.target.gain();
            return;
        }
        move_on(motion, samples);
        motion.gain.from += motion.gain.step * samples;
    }

    /// Sets the steps that reach the target at the end of the hop.
    fn aim_at_target(&mut self, samples: f32) {
        let motion = &mut self.motion;
        let share = 1.0 / (self.frames_left.max(1) as f32 * samples);
        aim(motion, self.target.padded_reflections(), share);
        motion.gain.step = (self.target.gain() - motion.gain.from).max(-STEEPEST_FALL * motion.gain.from) * share;
    }
}

vectorised! {
    fn move_on(_simd, motion: &mut Motion, samples: f32) {
        for m in 0..MOST_POLES {
            motion.from[m] += motion.step[m] * samples;
        }
    }
}

vectorised! {
    fn aim(_simd, motion: &mut Motion, reflections: &[f32; MOST_POLES], share: f32) {
        for m in 0..MOST_POLES {
            motion.step[m] = (reflections[m] - motion.from[m]) * share;
        }
    }
}
