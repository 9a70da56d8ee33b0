use melisma_engine::Reader;

use crate::dsp::lattice::{AT_REST, Motion, State};
use crate::dsp::levinson::MOST_POLES;
use crate::dsp::ramp::Line;
use crate::signals::Filter;

type Lattice = fn(&Motion, &mut State, &[f32], &mut [f32]);

/// A lattice that follows a filter wire sample by sample, so that no step is left at the hop rate.
pub(super) struct MovingFilter {
    lattice: Lattice,
    state: State,
    hop: usize,
    frames_left: usize,
    to: Filter,
    motion: Motion,
}

impl MovingFilter {
    pub fn new(hop: usize, lattice: Lattice) -> Self {
        let motion =
            Motion { order: 0, from: [0.0; MOST_POLES], step: [0.0; MOST_POLES], gain: Line { from: 1.0, step: 0.0 } };
        Self { lattice, state: AT_REST, hop, frames_left: 0, to: Filter::default(), motion }
    }

    /// Filters one frame.
    pub fn run(&mut self, wire: &Reader<Filter>, frame: usize, input: &[f32], output: &mut [f32]) {
        let (held, motion, length) = (wire.at(frame), &mut self.motion, input.len() as f32);
        // A new reader takes up the filter as it is, and does not sweep to it from nowhere.
        if self.to.order() == 0 {
            self.to.clone_from(held);
        }
        if self.frames_left == 0 {
            (motion.order, motion.from, motion.gain.from) =
                (self.to.order(), *self.to.padded_reflections(), self.to.gain());
        } else {
            motion.from.iter_mut().zip(&motion.step).for_each(|(k, step)| *k += step * length);
            motion.gain.from += motion.gain.step * length;
        }
        if wire.fresh(frame).is_some() {
            self.to.clone_from(held);
            (self.frames_left, motion.order) = (self.hop, motion.order.max(held.order()));
        }
        let share = 1.0 / (self.frames_left.max(1) as f32 * length);
        motion.step = std::array::from_fn(|m| (self.to.padded_reflections()[m] - motion.from[m]) * share);
        // The margin keeps rounding from taking a falling gain through zero.
        motion.gain.step = (self.to.gain() - motion.gain.from).max(-0.9999 * motion.gain.from) * share;
        self.frames_left = self.frames_left.saturating_sub(1);
        (self.lattice)(motion, &mut self.state, input, output);
    }
}
