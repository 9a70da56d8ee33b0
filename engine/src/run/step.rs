//! One node with its wiring, ready to run.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::Block;
use super::block::AudioBuffer;
use super::glide::Glide;
use super::lane::AnyLane;
use super::plumbing::AnyProcess;
use crate::Io;

/// Where one field of a node finds its data.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Port {
    Unused,
    /// A buffer of the block, among those of the field's layout.
    Wire(u32),
    Steady(f32),
    Glide,
    /// The list's wires start at this port and end at an unused one.
    List(u32),
}

/// Ports kept within the step itself. A simple node then reaches them with no pointer to follow
/// and no bound to check, which is much of its cost when blocks are short.
const NEAR_PORTS: usize = 4;

pub(crate) struct Wiring {
    near: [Port; NEAR_PORTS],
    pub far: Box<FarWiring>,
}

pub(crate) struct FarWiring {
    ports: Box<[Port]>,
    /// One for each port, read only where the port is gliding.
    pub glides: Box<[Glide]>,
    /// Latency of the node's inputs, in frames.
    pub arrival: usize,
}

/// The part of a block that a call covers: all of it, or one frame in a feedback loop.
pub(crate) struct Span<'a> {
    pub block: &'a Block,
    pub audio: &'a [RefCell<AudioBuffer>],
    pub frames: Range<usize>,
    pub first_sample: usize,
    pub samples: usize,
}

impl<'a> Span<'a> {
    pub fn new(block: &'a Block, frames: Range<usize>) -> Self {
        let size = block.clock.frame();
        Self { block, audio: &block.audio, first_sample: frames.start * size, samples: frames.len() * size, frames }
    }
}

/// An output that holds its value.
pub(crate) struct HeldOutput {
    pub buffer: usize,
    pub memory: Box<dyn AnyLane>,
}

/// What a step needs only now and then, kept apart so that a long chain stays in cache.
pub(crate) struct Details {
    pub name: Arc<str>,
    pub audio_outputs: Vec<usize>,
    pub held_outputs: Vec<HeldOutput>,
    pub closes_loop: bool,
    pub seconds_spent: f64,
}

pub(crate) struct Step {
    pub node: AnyProcess,
    pub wiring: Wiring,
    /// Whether the node has nothing but audio and control outputs.
    pub is_plain: bool,
    pub details: Box<Details>,
}

impl Step {
    #[inline]
    pub fn run(&mut self, span: &Span) {
        if self.is_plain {
            self.node.process(Io { span, wiring: &self.wiring });
        } else {
            self.run_holding(span);
        }
    }

    fn run_holding(&mut self, span: &Span) {
        if span.frames.start == 0 {
            for output in &mut self.details.held_outputs {
                span.block.held[output.buffer].borrow_mut().start_block(&mut *output.memory);
            }
        }
        self.node.process(Io { span, wiring: &self.wiring });
        for output in &mut self.details.held_outputs {
            let mut lane = span.block.held[output.buffer].borrow_mut();
            lane.hold_until(span.frames.end);
            if span.frames.end == span.block.frames {
                lane.end_block(&mut *output.memory);
            }
        }
    }

    pub fn close_loop(&mut self, span: &Span) {
        if self.details.closes_loop {
            self.node.close_loop(Io { span, wiring: &self.wiring });
        }
    }

    /// Whether an audio output has just passed `limit` or stopped being a number.
    pub fn exceeds(&self, span: &Span, limit: f32) -> bool {
        self.details.audio_outputs.iter().any(|&buffer| {
            let buffer = span.block.audio[buffer].borrow();
            let samples = &buffer.samples()[span.first_sample..][..span.samples];
            !samples.iter().fold(true, |sane, x| sane & (x.abs() <= limit))
        })
    }

    /// Takes over the node and the held values of the same node in another plan.
    pub fn adopt(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.node, &mut old.node);
        for (new, old) in self.details.held_outputs.iter_mut().zip(&mut old.details.held_outputs) {
            std::mem::swap(&mut new.memory, &mut old.memory);
        }
    }
}

impl Wiring {
    /// The first `fields` ports are the node's fields, and the rest are the wires of its lists.
    pub fn new(ports: &[Port], fields: usize, arrival: usize) -> Self {
        let near = std::array::from_fn(|n| ports.get(n).copied().unwrap_or(Port::Unused));
        let (ports, glides) =
            (ports.get(NEAR_PORTS..).unwrap_or_default().into(), vec![Glide::default(); fields].into());
        Self { near, far: Box::new(FarWiring { ports, glides, arrival }) }
    }

    #[inline(always)]
    pub fn port(&self, index: usize) -> Port {
        if index < NEAR_PORTS { self.near[index] } else { self.far.ports[index - NEAR_PORTS] }
    }

    /// Makes the knob at `port` set out from wherever `old`'s knob at `old_port` now is.
    pub fn glide_from(&mut self, port: usize, old: &Self, old_port: usize, position: u64, clock: crate::Clock) {
        let Port::Steady(target) = self.port(port) else { return };
        let path = match old.port(old_port) {
            Port::Steady(value) => Glide::at_rest(value),
            Port::Glide => old.far.glides[old_port],
            _ => return,
        };
        let path = if path.target() == target { path } else { path.redirect(target, position, clock) };
        if path.arrived(position).is_none() {
            *self.near.get_mut(port).unwrap_or_else(|| &mut self.far.ports[port - NEAR_PORTS]) = Port::Glide;
            self.far.glides[port] = path;
        }
    }
}
