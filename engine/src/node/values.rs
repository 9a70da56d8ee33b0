//! How a node reads its knobs and held inputs, and writes its held outputs, during one call.

use std::cell::{Ref, RefMut};

use crate::block::Glide;
use crate::signal::{AnyHeldBuffer, HeldBuffer, Signal};

pub(super) enum KnobSource<'a> {
    Steady(f32),
    Gliding { path: &'a Glide, first_position: u64 },
    Wire(Ref<'a, [f32]>),
}

/// A knob's value in each frame of a call.
pub struct KnobValues<'a> {
    pub(super) source: KnobSource<'a>,
    pub(super) default: f32,
    pub(super) min: f32,
    pub(super) max: f32,
}

impl KnobValues<'_> {
    /// The value at the end of `frame`.
    #[inline]
    pub fn at(&self, frame: usize) -> f32 {
        let value = match &self.source {
            KnobSource::Steady(value) => return *value,
            KnobSource::Gliding { path, first_position } => path.at(first_position + frame as u64),
            KnobSource::Wire(values) => values[frame],
        };
        if value.is_nan() { self.default } else { value.clamp(self.min, self.max) }
    }
}

/// The values on an input during one call.
pub struct Reader<'a, T> {
    pub(super) buffer: Ref<'a, HeldBuffer<T>>,
    pub(super) first_frame: usize,
    pub(super) frames: usize,
}

impl<T: Signal> Reader<'_, T> {
    /// The value in `frame`, fresh or held.
    #[inline]
    pub fn at(&self, frame: usize) -> &T {
        self.buffer.at(self.first_frame + frame)
    }

    /// The value in `frame` if it is new there.
    #[inline]
    pub fn fresh(&self, frame: usize) -> Option<&T> {
        self.buffer.fresh(self.first_frame + frame)
    }

    /// Each new value of this call, with its frame.
    #[inline]
    pub fn updates(&self) -> impl Iterator<Item = (usize, &T)> {
        (0..self.frames).filter_map(|frame| Some((frame, self.fresh(frame)?)))
    }
}

/// Takes the values of an output during one call: at most one a frame, in order.
pub struct Writer<'a, T> {
    pub(super) buffer: RefMut<'a, HeldBuffer<T>>,
    pub(super) first_frame: usize,
}

impl<T: Signal> Writer<'_, T> {
    /// The place for a value that is fresh in `frame`. It holds leftovers until written.
    #[inline]
    pub fn emit(&mut self, frame: usize) -> &mut T {
        self.buffer.emit(self.first_frame + frame)
    }

    /// Makes one value fresh in all of a call's `frames`, at the cost of one copy.
    #[inline]
    pub fn hold(&mut self, value: &T, frames: usize) {
        self.emit(0).copy_from(value);
        for frame in 1..frames {
            self.repeat(frame);
        }
    }

    /// The value already emitted in `frame`, to add to it.
    #[inline]
    pub fn emitted(&mut self, frame: usize) -> Option<&mut T> {
        self.buffer.emitted(self.first_frame + frame)
    }

    /// Marks the last value as fresh again in `frame`, without copying it.
    #[inline]
    pub fn repeat(&mut self, frame: usize) {
        self.buffer.repeat(self.first_frame + frame);
    }
}
