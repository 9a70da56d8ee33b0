//! A node's view of one block.

use std::any::Any;
use std::cell::{Ref, RefMut};

use super::{Audio, Control, FieldKind, Input, Inputs, Knob, Output, Signal};
use crate::Clock;
use crate::run::glide::Glide;
use crate::run::lane::Lane;
use crate::run::step::{Port, Span, Wiring};

/// The inputs and outputs of one call to [`Node::process`](super::Node::process).
/// Frames are counted from 0 within the call.
#[derive(Clone, Copy)]
pub struct Io<'a> {
    pub(crate) span: &'a Span<'a>,
    pub(crate) wiring: &'a Wiring,
}

#[cold]
fn misdeclared() -> ! {
    panic!("a node used a field that is not wired, or that another node declared")
}

impl<'a> Io<'a> {
    /// Frames in this call.
    #[inline]
    pub fn frames(self) -> usize {
        self.span.frames.len()
    }

    /// The graph's sample rate and frame size.
    #[inline]
    pub fn clock(self) -> Clock {
        self.span.block.clock
    }

    /// The input time, in frames, of what the inputs carry in `frame`. It is negative while the
    /// latency before this node is still filling.
    #[inline]
    pub fn time(self, frame: usize) -> i64 {
        self.position(frame) as i64 - self.wiring.far.arrival as i64
    }

    /// The same in seconds, for the start of `frame`, which may be one past the last.
    #[inline]
    pub fn seconds(self, frame: usize) -> f64 {
        self.time(frame) as f64 * self.clock().frame_seconds()
    }

    /// Whether the inputs carry the end of the recording in `frame`. Only silence follows, and
    /// only for as long as the declared latencies need. Live sound never ends.
    pub fn is_end(self, frame: usize) -> bool {
        self.span.block.end == Some(self.time(frame))
    }

    /// Whether the node may spread its work over rayon's threads, which it never may live.
    pub fn may_use_threads(self) -> bool {
        self.span.block.threaded
    }

    #[inline]
    pub(crate) fn position(self, frame: usize) -> u64 {
        self.span.block.position + (self.span.frames.start + frame) as u64
    }

    #[inline(always)]
    fn buffer(self, index: usize) -> usize {
        match self.wiring.port(index) {
            Port::Wire(buffer) => buffer as usize,
            _ => misdeclared(),
        }
    }

    #[inline(always)]
    fn audio_at(self, index: usize) -> Ref<'a, [f32]> {
        let buffer = self.span.audio[self.buffer(index)].borrow();
        Ref::map(buffer, |buffer| &buffer.samples()[self.span.first_sample..][..self.span.samples])
    }

    /// The samples of an audio input.
    #[inline(always)]
    pub fn audio(self, input: Input<Audio>) -> Ref<'a, [f32]> {
        self.audio_at(input.index)
    }

    /// The samples of each wire in a list.
    #[inline]
    pub fn audio_list(self, inputs: Inputs<Audio>) -> impl Iterator<Item = Ref<'a, [f32]>> {
        let Port::List(first) = self.wiring.port(inputs.index) else { misdeclared() };
        let is_wire = move |&index: &usize| matches!(self.wiring.port(index), Port::Wire(_));
        (first as usize..).take_while(is_wire).map(move |index| self.audio_at(index))
    }

    /// The samples of an audio output. They hold leftovers until written.
    #[inline(always)]
    pub fn audio_out(self, output: Output<Audio>) -> RefMut<'a, [f32]> {
        let buffer = self.span.audio[self.buffer(output.index)].borrow_mut();
        RefMut::map(buffer, |buffer| &mut buffer.samples_mut()[self.span.first_sample..][..self.span.samples])
    }

    /// For a node that is declared [`in_place`](crate::Declaration::in_place): the samples of its
    /// output, which start as those of its input.
    #[inline(always)]
    pub fn in_place(self, input: Input<Audio>, output: Output<Audio>) -> RefMut<'a, [f32]> {
        if self.buffer(input.index) != self.buffer(output.index) {
            self.copy(input.index, output.index);
        }
        self.audio_out(output)
    }

    /// The same if it takes no copy and the call covers just `N` samples. With blocks of one frame
    /// a simple node's time goes on getting at its samples, and this is the shortest way.
    #[inline(always)]
    pub fn frame_in_place<const N: usize>(
        self,
        input: Input<Audio>,
        output: Output<Audio>,
    ) -> Option<RefMut<'a, [f32; N]>> {
        let (Port::Wire(from), Port::Wire(to)) = (self.wiring.port(input.index), self.wiring.port(output.index)) else {
            return None;
        };
        let buffer = self.span.audio.get(to as usize).filter(|_| from == to && self.span.samples == N)?;
        RefMut::filter_map(buffer.try_borrow_mut().ok()?, |buffer| {
            buffer.samples_mut().get_mut(self.span.first_sample..)?.first_chunk_mut()
        })
        .ok()
    }

    #[inline(never)]
    fn copy(self, input: usize, output: usize) {
        self.audio_out(Output::new(output, "")).copy_from_slice(&self.audio_at(input));
    }

    /// The values of a control output, one a frame. They hold leftovers until written.
    #[inline]
    pub fn control_out(self, output: Output<Control>) -> RefMut<'a, [f32]> {
        let buffer = self.span.block.control[self.buffer(output.index)].borrow_mut();
        RefMut::map(buffer, |buffer| &mut buffer[self.span.frames.clone()])
    }

    /// Writes a control output from its value in each frame.
    #[inline]
    pub fn fill_control(self, output: Output<Control>, mut value_at: impl FnMut(usize) -> f32) {
        self.control_out(output).iter_mut().enumerate().for_each(|(frame, value)| *value = value_at(frame));
    }

    /// Calls `process` with each frame's number, input samples and output samples.
    #[inline]
    pub fn each_frame(
        self,
        input: Input<Audio>,
        output: Output<Audio>,
        mut process: impl FnMut(usize, &[f32], &mut [f32]),
    ) {
        let (input, mut output, size) = (self.audio(input), self.audio_out(output), self.clock().frame());
        for (frame, (input, output)) in input.chunks(size).zip(output.chunks_mut(size)).enumerate() {
            process(frame, input, output);
        }
    }

    /// A knob's value if it holds still through this call, which allows a quicker path.
    #[inline(always)]
    pub fn steady(self, knob: Knob) -> Option<f32> {
        match self.wiring.port(knob.index) {
            Port::Steady(value) => Some(value),
            Port::Glide => self.wiring.far.glides[knob.index].arrived(self.position(0)),
            _ => None,
        }
    }

    /// A knob's values, always within its range.
    #[inline]
    pub fn knob(self, knob: Knob) -> KnobValues<'a> {
        let FieldKind::Knob(range) = knob.kind else { misdeclared() };
        let motion = match self.wiring.port(knob.index) {
            Port::Steady(value) => Motion::Steady(value),
            Port::Glide => Motion::Glide(&self.wiring.far.glides[knob.index], self.position(0)),
            _ => {
                let buffer = self.span.block.control[self.buffer(knob.index)].borrow();
                Motion::Wire(Ref::map(buffer, |buffer| &buffer[self.span.frames.clone()]))
            }
        };
        KnobValues { motion, default: range.default as f32, min: range.min as f32, max: range.max as f32 }
    }

    /// The values of an input that holds between updates.
    #[inline]
    pub fn read<T: Signal>(self, input: Input<T>) -> Reader<'a, T> {
        let lane = self.span.block.held[self.buffer(input.index)].borrow();
        let lane = Ref::map(lane, |lane| (&**lane as &dyn Any).downcast_ref().unwrap_or_else(|| misdeclared()));
        Reader { lane, first: self.span.frames.start, frames: self.frames() }
    }

    /// Whether an optional input has a wire.
    #[inline]
    pub fn is_wired<T>(self, input: Input<T>) -> bool {
        matches!(self.wiring.port(input.index), Port::Wire(_))
    }

    /// The values of an optional input, if it has a wire.
    #[inline]
    pub fn read_optional<T: Signal>(self, input: Input<T>) -> Option<Reader<'a, T>> {
        self.is_wired(input).then(|| self.read(input))
    }

    /// Where to put the values of an output that holds between updates.
    #[inline]
    pub fn write<T: Signal>(self, output: Output<T>) -> Writer<'a, T> {
        let lane = self.span.block.held[self.buffer(output.index)].borrow_mut();
        let lane =
            RefMut::map(lane, |lane| (&mut **lane as &mut dyn Any).downcast_mut().unwrap_or_else(|| misdeclared()));
        Writer { lane, first: self.span.frames.start }
    }
}

enum Motion<'a> {
    Steady(f32),
    Glide(&'a Glide, u64),
    Wire(Ref<'a, [f32]>),
}

/// A knob's value in each frame of a call.
pub struct KnobValues<'a> {
    motion: Motion<'a>,
    default: f32,
    min: f32,
    max: f32,
}

impl KnobValues<'_> {
    /// The value at the end of `frame`.
    #[inline]
    pub fn at(&self, frame: usize) -> f32 {
        let value = match &self.motion {
            Motion::Steady(value) => return *value,
            Motion::Glide(glide, position) => glide.at(position + frame as u64),
            Motion::Wire(values) => values[frame],
        };
        if value.is_nan() { self.default } else { value.clamp(self.min, self.max) }
    }
}

/// The values on an input during one call.
pub struct Reader<'a, T> {
    lane: Ref<'a, Lane<T>>,
    first: usize,
    frames: usize,
}

impl<T: Signal> Reader<'_, T> {
    /// The value in `frame`, fresh or held.
    #[inline]
    pub fn at(&self, frame: usize) -> &T {
        self.lane.at(self.first + frame)
    }

    /// The value in `frame` if it is new there.
    #[inline]
    pub fn fresh(&self, frame: usize) -> Option<&T> {
        self.lane.fresh(self.first + frame)
    }

    /// Each new value of this call, with its frame.
    #[inline]
    pub fn updates(&self) -> impl Iterator<Item = (usize, &T)> {
        (0..self.frames).filter_map(|frame| Some((frame, self.fresh(frame)?)))
    }
}

/// Takes the values of an output during one call: at most one a frame, in order.
pub struct Writer<'a, T> {
    lane: RefMut<'a, Lane<T>>,
    first: usize,
}

impl<T: Signal> Writer<'_, T> {
    /// The place for a value that is fresh in `frame`. It holds leftovers until written.
    #[inline]
    pub fn emit(&mut self, frame: usize) -> &mut T {
        self.lane.emit(self.first + frame)
    }

    /// Makes one value fresh in all of a call's `frames`, at the cost of one copy.
    #[inline]
    pub fn hold(&mut self, value: &T, frames: usize) {
        self.emit(0).copy_from(value);
        (1..frames).for_each(|frame| self.repeat(frame));
    }

    /// The value already emitted in `frame`, to add to it.
    #[inline]
    pub fn emitted(&mut self, frame: usize) -> Option<&mut T> {
        self.lane.emitted(self.first + frame)
    }

    /// Marks the last value as fresh again in `frame`, without copying it.
    #[inline]
    pub fn repeat(&mut self, frame: usize) {
        self.lane.repeat(self.first + frame);
    }
}
