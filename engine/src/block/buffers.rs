//! The buffers of every wire for one block of frames.

use std::cell::{Ref, RefCell};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::event::{Event, MOST_EVENTS};
use super::timeline::Timeline;
use crate::clock::Clock;
use crate::signal::{AnyHeldBuffer, AnySignal, HeldType, PortType, Storage};

const SAMPLES_IN_A_CACHE_LINE: usize = 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; SAMPLES_IN_A_CACHE_LINE]);

/// Samples that start on a cache line, so that no vector load straddles two.
pub(crate) struct AudioBuffer(Box<[CacheLine]>);

impl AudioBuffer {
    fn new(samples: usize) -> Self {
        Self(vec![CacheLine::zeroed(); samples.div_ceil(SAMPLES_IN_A_CACHE_LINE)].into())
    }

    #[inline]
    pub fn samples(&self) -> &[f32] {
        bytemuck::must_cast_slice(&self.0)
    }

    #[inline]
    pub fn samples_mut(&mut self) -> &mut [f32] {
        bytemuck::must_cast_slice_mut(&mut self.0)
    }
}

/// Where a wire lies in a block: its position among the buffers of its kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WireBuffer {
    pub signal: PortType,
    pub index: usize,
}

/// Which buffers a schedule needs, and which of them its host touches.
#[derive(Clone, Default)]
pub(crate) struct BufferPlan {
    pub audio_count: usize,
    pub control_count: usize,
    pub held: Vec<&'static HeldType>,
    /// For each binding and each of its channels, the audio buffer if the graph reads it.
    pub inputs: Vec<Vec<Option<usize>>>,
    /// For each tap, the buffer of each of its channels.
    pub taps: Vec<Vec<WireBuffer>>,
}

/// One block of frames on its way through a graph: the host fills its inputs, the runner runs
/// it, and the host reads its taps. It carries no state from one use to the next.
pub struct Block {
    pub(crate) clock: Clock,
    pub(crate) audio: Box<[RefCell<AudioBuffer>]>,
    pub(crate) control: Box<[RefCell<Box<[f32]>>]>,
    pub(crate) held: Box<[RefCell<Box<dyn AnyHeldBuffer>>]>,
    pub(crate) position: u64,
    pub(crate) frames: usize,
    /// The frame of input time in which the input ends, once that is known.
    pub(crate) end_frame: Option<i64>,
    pub(crate) may_use_threads: bool,
    pub(crate) timeline: Timeline,
    /// Those of its first frame. A processor starts a new block where one is sent.
    pub(crate) events: Vec<Event>,
    plan: BufferPlan,
}

impl Block {
    pub(crate) fn new(clock: Clock, plan: &BufferPlan, frames: usize) -> Self {
        Self {
            clock,
            audio: (0..plan.audio_count).map(|_| RefCell::new(AudioBuffer::new(frames * clock.frame()))).collect(),
            control: (0..plan.control_count).map(|_| RefCell::new(vec![0.0; frames].into())).collect(),
            held: plan.held.iter().map(|held| RefCell::new((held.new_buffer)(clock, frames))).collect(),
            position: 0,
            frames: 0,
            end_frame: None,
            may_use_threads: false,
            timeline: Timeline::default(),
            events: Vec::with_capacity(if frames > 0 { MOST_EVENTS } else { 0 }),
            plan: plan.clone(),
        }
    }

    /// A block with no buffers, which costs no allocation.
    pub(crate) fn empty(clock: Clock) -> Self {
        Self::new(clock, &BufferPlan::default(), 0)
    }

    /// How many frames the runner had been given before this block.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Frames in this block.
    pub fn frames(&self) -> usize {
        self.frames
    }

    fn sample_count(&self) -> usize {
        self.frames * self.clock.frame()
    }

    /// Where to write the audio of a binding, by its position in
    /// [`Options::inputs`](crate::Options::inputs); nothing if the graph does not read it.
    pub fn input(&mut self, binding: usize) -> Option<&mut [f32]> {
        self.input_channel(binding, 0)
    }

    /// The same for one channel of a binding that has several, counted from 0.
    pub fn input_channel(&mut self, binding: usize, channel: usize) -> Option<&mut [f32]> {
        let buffer = (*self.plan.inputs.get(binding)?.get(channel)?)?;
        let count = self.sample_count();
        Some(&mut self.audio[buffer].get_mut().samples_mut()[..count])
    }

    /// What a tap carried, by its position in [`Graph::taps`](crate::Graph::taps).
    ///
    /// # Panics
    /// If the graph has no such tap.
    pub fn tap(&self, tap: usize) -> TapView<'_> {
        self.tap_channel(tap, 0)
    }

    /// The same for one channel of a tap that has several, counted from 0.
    ///
    /// # Panics
    /// If the graph has no such tap, or the tap no such channel.
    pub fn tap_channel(&self, tap: usize, channel: usize) -> TapView<'_> {
        self.view(self.plan.taps[tap][channel])
    }

    pub(crate) fn view(&self, buffer: WireBuffer) -> TapView<'_> {
        TapView { block: self, buffer }
    }
}

/// The part of a block that one call to a node covers: all of it, or one frame in a feedback loop.
pub(crate) struct Span<'a> {
    pub block: &'a Block,
    /// The block's audio buffers, at hand to save each node a pointer to follow.
    pub audio: &'a [RefCell<AudioBuffer>],
    pub frames: Range<usize>,
    pub first_sample: usize,
    pub sample_count: usize,
}

impl<'a> Span<'a> {
    pub fn new(block: &'a Block, frames: Range<usize>) -> Self {
        Self {
            block,
            audio: &block.audio,
            first_sample: frames.start * block.clock.frame(),
            sample_count: frames.len() * block.clock.frame(),
            frames,
        }
    }

    pub fn ends_block(&self) -> bool {
        self.frames.end == self.block.frames
    }
}

/// What one tap carried in one block.
#[derive(Clone, Copy)]
pub struct TapView<'a> {
    block: &'a Block,
    buffer: WireBuffer,
}

impl<'a> TapView<'a> {
    /// The samples of an audio tap, or the values of a control tap, one a frame.
    pub fn numbers(self) -> Option<Ref<'a, [f32]>> {
        let block = self.block;
        match self.buffer.signal.storage {
            Storage::Audio => {
                let buffer = block.audio[self.buffer.index].borrow();
                Some(Ref::map(buffer, |buffer| &buffer.samples()[..block.sample_count()]))
            }
            Storage::Control => {
                let buffer = block.control[self.buffer.index].borrow();
                Some(Ref::map(buffer, |buffer| &buffer[..block.frames]))
            }
            Storage::Held(_) => None,
        }
    }

    /// The value of any other tap in `frame`, and whether it is fresh there.
    pub fn value(self, frame: usize) -> Option<(Ref<'a, dyn AnySignal>, bool)> {
        if !self.buffer.signal.is_held() {
            return None;
        }
        let buffer = self.block.held[self.buffer.index].borrow();
        let is_fresh = buffer.is_fresh(frame);
        Some((Ref::map(buffer, |buffer| buffer.value(frame)), is_fresh))
    }
}
