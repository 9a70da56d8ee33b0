//! A node's view of one block.

use std::any::Any;
use std::cell::{Ref, RefMut};
use std::ops::Range;

use super::field::FieldKind;
use super::handles::{Input, Inputs, Knob, Output};
use super::values::{KnobSource, KnobValues, Reader, Writer};
use crate::block::{Event, Port, Span, TakeTime, Wiring};
use crate::clock::Clock;
use crate::signal::{AnyHeldBuffer, Audio, Control, Signal};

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
        self.position(frame) as i64 - self.wiring.input_latency_frames() as i64
    }

    /// The same in seconds, for the start of `frame`, which may be one past the last.
    #[inline]
    pub fn seconds(self, frame: usize) -> f64 {
        self.time(frame) as f64 * self.clock().frame_seconds()
    }

    /// The same instant in the take. It differs once the host has looped or sought, and is what
    /// a node that plays something written, such as a curve, should follow.
    #[inline]
    pub fn take_time(self, frame: usize) -> TakeTime {
        self.span.block.timeline.at_frame(self.time(frame), self.clock())
    }

    /// The events that the host has sent for `frame`.
    pub(crate) fn events(self, frame: usize) -> &'a [Event] {
        if self.span.frames.start + frame == 0 { &self.span.block.events } else { &[] }
    }

    /// Whether the inputs carry the end of the recording in `frame`. Only silence follows, and
    /// only for as long as the declared latencies need. Live sound never ends.
    pub fn is_end(self, frame: usize) -> bool {
        self.span.block.end_frame == Some(self.time(frame))
    }

    /// Whether the node may spread its work over rayon's threads, which it never may live.
    pub fn may_use_threads(self) -> bool {
        self.span.block.may_use_threads
    }

    /// Where this call's frames lie in the block.
    #[inline]
    pub(crate) fn block_frames(self) -> Range<usize> {
        self.span.frames.clone()
    }

    /// How many frames the runner had been given before `frame`.
    #[inline]
    pub(crate) fn position(self, frame: usize) -> u64 {
        self.span.block.position + (self.span.frames.start + frame) as u64
    }

    #[inline(always)]
    fn buffer(self, index: usize) -> usize {
        match self.wiring.port(index) {
            Port::Buffer(buffer) => buffer as usize,
            _ => misdeclared(),
        }
    }

    #[inline(always)]
    fn audio_at(self, index: usize) -> Ref<'a, [f32]> {
        let buffer = self.span.audio[self.buffer(index)].borrow();
        Ref::map(buffer, |buffer| &buffer.samples()[self.span.first_sample..][..self.span.sample_count])
    }

    /// The samples of an audio input.
    #[inline(always)]
    pub fn audio(self, input: Input<Audio>) -> Ref<'a, [f32]> {
        self.audio_at(input.index)
    }

    /// The samples of each wire in a list.
    #[inline]
    pub fn audio_list(self, inputs: Inputs<Audio>) -> impl Iterator<Item = Ref<'a, [f32]>> {
        self.ports_of_list(inputs.index).map(move |index| self.audio_at(index))
    }

    #[inline]
    fn ports_of_list(self, field: usize) -> impl Iterator<Item = usize> {
        let Port::List(first) = self.wiring.port(field) else { misdeclared() };
        (first as usize..).take_while(move |&index| matches!(self.wiring.port(index), Port::Buffer(_)))
    }

    /// The samples of an audio output. They hold leftovers until written.
    #[inline(always)]
    pub fn audio_out(self, output: Output<Audio>) -> RefMut<'a, [f32]> {
        let buffer = self.span.audio[self.buffer(output.index)].borrow_mut();
        RefMut::map(buffer, |buffer| &mut buffer.samples_mut()[self.span.first_sample..][..self.span.sample_count])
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

    /// The same if it takes no copy and the call covers just `N` samples.
    #[deprecated = "use `in_place`, which serves calls of every length"]
    #[inline(always)]
    pub fn frame_in_place<const N: usize>(
        self,
        input: Input<Audio>,
        output: Output<Audio>,
    ) -> Option<RefMut<'a, [f32; N]>> {
        let is_shared = self.buffer(input.index) == self.buffer(output.index);
        if !is_shared || self.span.sample_count != N {
            return None;
        }
        RefMut::filter_map(self.audio_out(output), |samples| samples.first_chunk_mut()).ok()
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
        for (frame, value) in self.control_out(output).iter_mut().enumerate() {
            *value = value_at(frame);
        }
    }

    /// Calls `process` with each frame's number, input samples and output samples.
    #[inline]
    pub fn each_frame(
        self,
        input: Input<Audio>,
        output: Output<Audio>,
        mut process: impl FnMut(usize, &[f32], &mut [f32]),
    ) {
        let input = self.audio(input);
        let mut output = self.audio_out(output);
        let size = self.clock().frame();
        for (frame, (input, output)) in input.chunks(size).zip(output.chunks_mut(size)).enumerate() {
            process(frame, input, output);
        }
    }

    /// A knob's value if it holds still through this call, which allows a quicker path.
    #[inline(always)]
    pub fn steady(self, knob: Knob) -> Option<f32> {
        match self.wiring.port(knob.index) {
            Port::Steady(value) => Some(value),
            Port::Gliding => self.wiring.glide(knob.index).arrived(self.position(0)),
            _ => None,
        }
    }

    /// A knob's values, always within its range.
    #[inline(always)]
    pub fn knob(self, knob: Knob) -> KnobValues<'a> {
        let FieldKind::Knob(range) = knob.kind else { misdeclared() };
        let source = match self.wiring.port(knob.index) {
            Port::Steady(value) => KnobSource::Steady(value),
            Port::Gliding => {
                KnobSource::Gliding { path: self.wiring.glide(knob.index), first_position: self.position(0) }
            }
            _ => {
                let buffer = self.span.block.control[self.buffer(knob.index)].borrow();
                KnobSource::Wire(Ref::map(buffer, |buffer| &buffer[self.span.frames.clone()]))
            }
        };
        KnobValues { source, default: range.default as f32, min: range.min as f32, max: range.max as f32 }
    }

    #[inline]
    pub(crate) fn held_buffer(self, field: usize) -> Ref<'a, dyn AnyHeldBuffer> {
        Ref::map(self.span.block.held[self.buffer(field)].borrow(), |buffer| &**buffer)
    }

    #[inline]
    pub(crate) fn held_buffer_mut(self, field: usize) -> RefMut<'a, dyn AnyHeldBuffer> {
        RefMut::map(self.span.block.held[self.buffer(field)].borrow_mut(), |buffer| &mut **buffer)
    }

    /// The values of an input that holds between updates.
    #[inline]
    pub fn read<T: Signal>(self, input: Input<T>) -> Reader<'a, T> {
        self.read_at(input.index)
    }

    /// The values of each wire in a list.
    #[inline]
    pub fn read_list<T: Signal>(self, inputs: Inputs<T>) -> impl Iterator<Item = Reader<'a, T>> {
        self.ports_of_list(inputs.index).map(move |index| self.read_at(index))
    }

    #[inline]
    fn read_at<T: Signal>(self, index: usize) -> Reader<'a, T> {
        let buffer = Ref::map(self.held_buffer(index), |buffer| {
            (buffer as &dyn Any).downcast_ref().unwrap_or_else(|| misdeclared())
        });
        Reader { buffer, first_frame: self.span.frames.start, frames: self.frames() }
    }

    /// Whether an optional input has a wire.
    #[inline]
    pub fn is_wired<T>(self, input: Input<T>) -> bool {
        matches!(self.wiring.port(input.index), Port::Buffer(_))
    }

    /// Whether a knob follows a wire, and not a number.
    pub fn follows_a_wire(self, knob: Knob) -> bool {
        matches!(self.wiring.port(knob.index), Port::Buffer(_))
    }

    /// The values of an optional input, if it has a wire.
    #[inline]
    pub fn read_optional<T: Signal>(self, input: Input<T>) -> Option<Reader<'a, T>> {
        self.is_wired(input).then(|| self.read(input))
    }

    /// Where to put the values of an output that holds between updates.
    #[inline]
    pub fn write<T: Signal>(self, output: Output<T>) -> Writer<'a, T> {
        let buffer = RefMut::map(self.held_buffer_mut(output.index), |buffer| {
            (buffer as &mut dyn Any).downcast_mut().unwrap_or_else(|| misdeclared())
        });
        Writer { buffer, first_frame: self.span.frames.start }
    }
}
