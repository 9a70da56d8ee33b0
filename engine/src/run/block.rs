//! The buffers of every wire for one block of frames.

use std::cell::{Ref, RefCell};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::lane::AnyLane;
use crate::node::Layout;
use crate::{AnySignal, Clock, PortType};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 16]);

/// Samples that start on a cache line, so that no vector load straddles two.
pub(crate) struct AudioBuffer(Box<[CacheLine]>);

impl AudioBuffer {
    #[inline]
    pub fn samples(&self) -> &[f32] {
        bytemuck::must_cast_slice(&self.0)
    }

    #[inline]
    pub fn samples_mut(&mut self) -> &mut [f32] {
        bytemuck::must_cast_slice_mut(&mut self.0)
    }
}

/// Which buffers a plan needs, and which of them its host touches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Buffers {
    pub audio: usize,
    pub control: usize,
    pub held: Vec<PortType>,
    /// The audio buffer of each binding that the graph reads.
    pub inputs: Vec<Option<usize>>,
    pub taps: Vec<(PortType, usize)>,
}

/// One block of frames on its way through a graph: the host fills its inputs, the runner runs
/// it, and the host reads its taps. It carries no state from one use to the next.
pub struct Block {
    pub(crate) clock: Clock,
    pub(crate) audio: Box<[RefCell<AudioBuffer>]>,
    pub(crate) control: Box<[RefCell<Box<[f32]>>]>,
    pub(crate) held: Box<[RefCell<Box<dyn AnyLane>>]>,
    pub(crate) position: u64,
    pub(crate) frames: usize,
    /// The frame of input time in which the input ends, once that is known.
    pub(crate) end: Option<i64>,
    pub(crate) threaded: bool,
    buffers: Buffers,
}

impl Block {
    pub(crate) fn new(clock: Clock, buffers: &Buffers, frames: usize) -> Self {
        let lines = (frames * clock.frame()).div_ceil(16);
        let audio = |_| RefCell::new(AudioBuffer(vec![CacheLine::zeroed(); lines].into()));
        let lane = |signal: &PortType| match signal.layout {
            Layout::Held(ops) => Some(RefCell::new((ops.lane)(clock, frames))),
            _ => None,
        };
        Self {
            clock,
            audio: (0..buffers.audio).map(audio).collect(),
            control: (0..buffers.control).map(|_| RefCell::new(vec![0.0; frames].into())).collect(),
            held: buffers.held.iter().filter_map(lane).collect(),
            position: 0,
            frames: 0,
            end: None,
            threaded: false,
            buffers: buffers.clone(),
        }
    }

    /// A block with no buffers, which costs no allocation.
    pub(crate) fn empty(clock: Clock) -> Self {
        Self::new(clock, &Buffers::default(), 0)
    }

    /// How many frames the runner had been given before this block.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Frames in this block.
    pub fn frames(&self) -> usize {
        self.frames
    }

    fn samples(&self) -> Range<usize> {
        0..self.frames * self.clock.frame()
    }

    /// Where to write the audio of a binding, by its position in
    /// [`Options::inputs`](crate::Options::inputs); nothing if the graph does not read it.
    pub fn input(&mut self, binding: usize) -> Option<&mut [f32]> {
        let (buffer, samples) = ((*self.buffers.inputs.get(binding)?)?, self.samples());
        Some(&mut self.audio[buffer].get_mut().samples_mut()[samples])
    }

    /// What a tap carried, by its position in [`Graph::taps`](crate::Graph::taps).
    ///
    /// # Panics
    /// If the graph has no such tap.
    pub fn tap(&self, tap: usize) -> TapView<'_> {
        let (signal, buffer) = self.buffers.taps[tap];
        TapView { block: self, signal, buffer }
    }
}

/// What one tap carried in one block.
#[derive(Clone, Copy)]
pub struct TapView<'a> {
    block: &'a Block,
    signal: PortType,
    buffer: usize,
}

impl<'a> TapView<'a> {
    /// The samples of an audio tap, or the values of a control tap, one a frame.
    pub fn numbers(self) -> Option<Ref<'a, [f32]>> {
        let Self { block, buffer, .. } = self;
        match self.signal.layout {
            Layout::Audio => Some(Ref::map(block.audio[buffer].borrow(), |b| &b.samples()[block.samples()])),
            Layout::Control => Some(Ref::map(block.control[buffer].borrow(), |b| &b[..block.frames])),
            Layout::Held(_) => None,
        }
    }

    fn lane(self) -> Option<Ref<'a, Box<dyn AnyLane>>> {
        matches!(self.signal.layout, Layout::Held(_)).then(|| self.block.held[self.buffer].borrow())
    }

    /// The value of any other tap in `frame`, and whether it is fresh there.
    pub fn value(self, frame: usize) -> Option<(Ref<'a, dyn AnySignal>, bool)> {
        let lane = self.lane()?;
        let fresh = lane.value(frame).1;
        Some((Ref::map(lane, |lane| lane.value(frame).0), fresh))
    }

    pub(crate) fn snapshot(self, frame: usize) -> Option<Box<dyn AnySignal>> {
        Some(self.lane()?.snapshot(frame, self.block.clock))
    }
}
