//! The buffer behind a wire whose value holds between updates.

use std::any::Any;

use crate::{AnySignal, Clock, Signal};

#[derive(Clone, Copy)]
struct Mark {
    slot: u16,
    fresh: bool,
}

/// Slot 0 is the value held from before the block, and each update takes the next slot, so a
/// frame that holds costs no copy.
pub(crate) struct Lane<T> {
    slots: Vec<T>,
    marks: Vec<Mark>,
    marked: usize,
    last: usize,
    /// Says which value slot 0 has, to spare copying an unchanged one in every block.
    stamp: u64,
}

impl<T: Signal> Lane<T> {
    pub fn new(clock: Clock, frames: usize) -> Self {
        Self {
            slots: (0..=frames).map(|_| T::new(clock)).collect(),
            marks: vec![Mark { slot: 0, fresh: false }; frames],
            marked: 0,
            last: 0,
            stamp: 0,
        }
    }

    #[inline]
    pub fn at(&self, frame: usize) -> &T {
        &self.slots[usize::from(self.marks[frame].slot)]
    }

    #[inline]
    pub fn fresh(&self, frame: usize) -> Option<&T> {
        self.marks[frame].fresh.then(|| self.at(frame))
    }

    #[inline]
    pub fn emit(&mut self, frame: usize) -> &mut T {
        self.hold_until(frame);
        self.last += 1;
        self.repeat(frame);
        &mut self.slots[self.last]
    }

    #[inline]
    pub fn emitted(&mut self, frame: usize) -> Option<&mut T> {
        (self.marked == frame + 1 && self.last > 0).then(|| &mut self.slots[self.last])
    }

    #[inline]
    pub fn repeat(&mut self, frame: usize) {
        self.hold_until(frame);
        self.marks[frame] = Mark { slot: self.last as u16, fresh: true };
        self.marked = frame + 1;
    }

    fn same_type(other: &mut dyn AnyLane) -> &mut Self {
        (other as &mut dyn Any).downcast_mut().expect("an output and its memory are made from one type")
    }
}

/// A lane of any type. A lane of no frames serves as an output's `memory`, which carries its
/// value from one block to the next and so keeps blocks free of state.
pub(crate) trait AnyLane: Any + Send {
    fn start_block(&mut self, memory: &mut dyn AnyLane);
    fn hold_until(&mut self, frame: usize);
    fn end_block(&mut self, memory: &mut dyn AnyLane);
    fn value(&self, frame: usize) -> (&dyn AnySignal, bool);
    fn snapshot(&self, frame: usize, clock: Clock) -> Box<dyn AnySignal>;
}

impl<T: Signal> AnyLane for Lane<T> {
    fn start_block(&mut self, memory: &mut dyn AnyLane) {
        let memory = Self::same_type(memory);
        if self.stamp != memory.stamp {
            self.slots[0].copy_from(&memory.slots[0]);
            self.stamp = memory.stamp;
        }
        (self.marked, self.last) = (0, 0);
    }

    #[inline]
    fn hold_until(&mut self, frame: usize) {
        self.marks[self.marked..frame].fill(Mark { slot: self.last as u16, fresh: false });
        self.marked = frame;
    }

    fn end_block(&mut self, memory: &mut dyn AnyLane) {
        if self.last > 0 {
            let memory = Self::same_type(memory);
            memory.slots[0].copy_from(&self.slots[self.last]);
            memory.stamp += 1;
        }
    }

    fn value(&self, frame: usize) -> (&dyn AnySignal, bool) {
        (self.at(frame), self.marks[frame].fresh)
    }

    fn snapshot(&self, frame: usize, clock: Clock) -> Box<dyn AnySignal> {
        let mut value = T::new(clock);
        value.copy_from(self.at(frame));
        Box::new(value)
    }
}
