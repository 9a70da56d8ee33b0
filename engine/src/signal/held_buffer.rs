//! The buffer behind a wire whose value holds between updates.

use std::any::Any;

use super::value::{AnySignal, Signal};
use crate::clock::Clock;

/// Which value a frame has.
#[derive(Clone, Copy)]
struct FrameMark {
    slot: u16,
    is_fresh: bool,
}

/// Slot 0 is the value held from before the block, and each update takes the next slot, so a
/// frame that holds costs no copy.
pub(crate) struct HeldBuffer<T> {
    slots: Vec<T>,
    marks: Vec<FrameMark>,
    marked_frames: usize,
    latest_slot: usize,
    /// Counts the changes of slot 0, to spare copying an unchanged value in every block.
    version: u64,
}

impl<T: Signal> HeldBuffer<T> {
    pub fn new(clock: Clock, frames: usize) -> Self {
        Self {
            slots: (0..=frames).map(|_| T::new(clock)).collect(),
            marks: vec![FrameMark { slot: 0, is_fresh: false }; frames],
            marked_frames: 0,
            latest_slot: 0,
            version: 0,
        }
    }

    #[inline]
    pub fn at(&self, frame: usize) -> &T {
        &self.slots[usize::from(self.marks[frame].slot)]
    }

    #[inline]
    pub fn fresh(&self, frame: usize) -> Option<&T> {
        self.marks[frame].is_fresh.then(|| self.at(frame))
    }

    #[inline]
    pub fn emit(&mut self, frame: usize) -> &mut T {
        self.hold_until(frame);
        self.latest_slot += 1;
        self.repeat(frame);
        &mut self.slots[self.latest_slot]
    }

    #[inline]
    pub fn emitted(&mut self, frame: usize) -> Option<&mut T> {
        let was_emitted = self.marked_frames == frame + 1 && self.latest_slot > 0;
        was_emitted.then(|| &mut self.slots[self.latest_slot])
    }

    fn of_same_type(other: &mut dyn AnyHeldBuffer) -> &mut Self {
        (other as &mut dyn Any).downcast_mut().expect("an output and its carry-over are made from one type")
    }
}

/// A held buffer of any type.
///
/// Each output also has a buffer of no frames, its `carry_over`, which takes its last value from
/// one block to the next. That keeps blocks free of state, so several can be under way at once.
pub(crate) trait AnyHeldBuffer: Any + Send {
    fn start_block(&mut self, carry_over: &mut dyn AnyHeldBuffer);
    /// Gives the latest value to the unmarked frames before `frame`.
    fn hold_until(&mut self, frame: usize);
    /// Marks the latest value as fresh in `frame`.
    fn repeat(&mut self, frame: usize);
    fn end_block(&mut self, carry_over: &mut dyn AnyHeldBuffer);
    fn value(&self, frame: usize) -> &dyn AnySignal;
    fn is_fresh(&self, frame: usize) -> bool;
    fn emit_any(&mut self, frame: usize) -> &mut dyn AnySignal;
}

impl<T: Signal> AnyHeldBuffer for HeldBuffer<T> {
    fn start_block(&mut self, carry_over: &mut dyn AnyHeldBuffer) {
        let carry_over = Self::of_same_type(carry_over);
        if self.version != carry_over.version {
            self.slots[0].copy_from(&carry_over.slots[0]);
            self.version = carry_over.version;
        }
        self.marked_frames = 0;
        self.latest_slot = 0;
    }

    #[inline]
    fn hold_until(&mut self, frame: usize) {
        self.marks[self.marked_frames..frame].fill(FrameMark { slot: self.latest_slot as u16, is_fresh: false });
        self.marked_frames = frame;
    }

    #[inline]
    fn repeat(&mut self, frame: usize) {
        self.hold_until(frame);
        self.marks[frame] = FrameMark { slot: self.latest_slot as u16, is_fresh: true };
        self.marked_frames = frame + 1;
    }

    fn end_block(&mut self, carry_over: &mut dyn AnyHeldBuffer) {
        if self.latest_slot > 0 {
            let carry_over = Self::of_same_type(carry_over);
            carry_over.slots[0].copy_from(&self.slots[self.latest_slot]);
            carry_over.version += 1;
        }
    }

    fn value(&self, frame: usize) -> &dyn AnySignal {
        self.at(frame)
    }

    fn is_fresh(&self, frame: usize) -> bool {
        self.marks[frame].is_fresh
    }

    fn emit_any(&mut self, frame: usize) -> &mut dyn AnySignal {
        self.emit(frame)
    }
}
