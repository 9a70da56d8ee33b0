//! Chooses what a processor's output carries, and changes over without a click.

use std::collections::VecDeque;

use crate::block::{Block, fade_shape};
use crate::graph::Graph;
use crate::name_id::NameId;
use crate::run::Probe;
use crate::signal::{Audio, Wired};

const FADE_SECONDS: f64 = 0.02;

/// What a [`Processor`](super::Processor) sends to its output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// The graph's first tap.
    #[default]
    Output,
    /// The input, delayed to line up, if the graph has a [dry tap](crate::Options::dry_tap).
    Bypass,
    /// Any audio wire that runs. While there is no such wire, the output is heard.
    Wire(NameId),
}

/// One side of the cross-fade.
struct Side {
    heard: Heard,
    /// For a wire: a copy of each channel for this block, taken before its buffer is reused.
    captured: Vec<Vec<f32>>,
    is_captured: bool,
}

impl Side {
    fn new(channels: usize, block_samples: usize) -> Self {
        Self { heard: Heard::Output, captured: vec![vec![0.0; block_samples]; channels], is_captured: false }
    }

    fn wire(&self) -> Option<NameId> {
        match self.heard {
            Heard::Wire(name) => Some(name),
            _ => None,
        }
    }

    /// A wire with fewer channels than the output repeats them, and one with more is mixed down.
    fn capture(&mut self, probe: Probe) {
        if self.wire() == Some(probe.wire)
            && probe.signal == Audio::TYPE
            && let Some(samples) = probe.view.numbers()
        {
            let outputs = self.captured.len().max(1);
            // The channels come in order, so this keeps their running mean.
            let share = 1.0 / (probe.channel / outputs + 1) as f32;
            for captured in self.captured.iter_mut().skip(probe.channel % outputs).step_by(probe.channels) {
                for (mixed, &sample) in captured.iter_mut().zip(samples.iter()) {
                    *mixed = if probe.channel < outputs { sample } else { *mixed + share * (sample - *mixed) };
                }
            }
            self.is_captured = true;
        }
    }

    /// Copies a tap, unless a wire has been captured in its place.
    fn complete(&mut self, block: &Block, graph: &Graph) {
        if std::mem::take(&mut self.is_captured) {
            return;
        }
        let tap = graph.dry_tap.filter(|_| self.heard == Heard::Bypass).unwrap_or(0);
        for (channel, captured) in self.captured.iter_mut().enumerate() {
            if let Some(samples) = block.tap_channel(tap, channel % graph.taps[tap].channels()).numbers() {
                captured[..samples.len()].copy_from_slice(&samples);
            }
        }
    }
}

pub(super) struct Monitor {
    pub wanted: Heard,
    from: Side,
    to: Side,
    /// From 0 to 1, and its step for a sample.
    progress: f32,
    step: f32,
}

impl Monitor {
    pub fn new(channels: usize, block_samples: usize, rate_hz: f64) -> Self {
        Self {
            wanted: Heard::Output,
            from: Side::new(channels, block_samples),
            to: Side::new(channels, block_samples),
            progress: 1.0,
            step: (1.0 / (FADE_SECONDS * rate_hz)) as f32,
        }
    }

    /// Starts the fade to what is wanted, once any earlier fade is over.
    pub fn start_block(&mut self) {
        if self.progress >= 1.0 {
            self.from.heard = self.to.heard;
            if self.wanted != self.to.heard {
                self.to.heard = self.wanted;
                self.progress = 0.0;
            }
        }
    }

    pub fn probed_wires(&self) -> [Option<NameId>; 2] {
        [self.to.wire(), self.from.wire().filter(|_| self.from.heard != self.to.heard)]
    }

    pub fn capture(&mut self, probe: Probe) {
        self.from.capture(probe);
        self.to.capture(probe);
    }

    /// Adds the block that has just run to the end of each channel's queue.
    pub fn finish_block(&mut self, block: &Block, graph: &Graph, queues: &mut [VecDeque<f32>]) {
        let count = block.frames * block.clock.frame();
        self.to.complete(block, graph);
        if self.progress >= 1.0 {
            self.from.is_captured = false;
            for (queue, samples) in queues.iter_mut().zip(&self.to.captured) {
                queue.extend(&samples[..count]);
            }
            return;
        }
        self.from.complete(block, graph);
        for ((queue, from), to) in queues.iter_mut().zip(&self.from.captured).zip(&self.to.captured) {
            for n in 0..count {
                let share = fade_shape(self.progress + (n + 1) as f32 * self.step);
                queue.push_back(from[n] + (to[n] - from[n]) * share);
            }
        }
        self.progress += count as f32 * self.step;
    }
}
