//! Gives each wire a buffer, and reuses those of audio and controls after their last reader.

use std::collections::HashMap;

use crate::block::{BufferPlan, WireBuffer};
use crate::graph::{Graph, GraphNode, Link, Origin, Wire, signal_of};
use crate::signal::{PortType, Storage};

pub(super) struct BufferPool<'a> {
    nodes: &'a [GraphNode],
    pub plan: BufferPlan,
    buffer_of: HashMap<Wire, usize>,
    readers_left: HashMap<Wire, usize>,
    free_audio: Vec<usize>,
    free_control: Vec<usize>,
}

impl<'a> BufferPool<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut pool = Self {
            nodes: &graph.nodes,
            plan: BufferPlan::default(),
            buffer_of: HashMap::new(),
            readers_left: HashMap::new(),
            free_audio: Vec::new(),
            free_control: Vec::new(),
        };
        for (position, node) in graph.nodes.iter().enumerate() {
            for wire in node.wires() {
                pool.add_reader(wire);
            }
            if let Origin::Host { binding } = node.origin {
                pool.claim_host_input(Wire::from_built_in(position), binding, node.channel);
            }
        }
        // The host counts as a reader that never finishes.
        for &wire in graph.taps.iter().flat_map(|tap| &tap.wires) {
            pool.add_reader(wire);
        }
        pool
    }

    pub fn buffer(&self, wire: Wire) -> WireBuffer {
        WireBuffer { signal: signal_of(self.nodes, wire), index: self.buffer_of[&wire] }
    }

    fn add_reader(&mut self, wire: Wire) {
        *self.readers_left.entry(wire).or_default() += 1;
    }

    /// The host fills its buffer before any node runs, so nothing else may ever use that one.
    fn claim_host_input(&mut self, wire: Wire, binding: usize, channel: usize) {
        if self.plan.inputs.len() <= binding {
            self.plan.inputs.resize(binding + 1, Vec::new());
        }
        if self.plan.inputs[binding].len() <= channel {
            self.plan.inputs[binding].resize(channel + 1, None);
        }
        let buffer = match self.plan.inputs[binding][channel] {
            Some(shared) => shared,
            None => self.claim(signal_of(self.nodes, wire)),
        };
        self.plan.inputs[binding][channel] = Some(buffer);
        self.buffer_of.insert(wire, buffer);
        self.add_reader(wire);
    }

    fn claim(&mut self, signal: PortType) -> usize {
        let (free, count) = match signal.storage {
            Storage::Audio => (&mut self.free_audio, &mut self.plan.audio_count),
            Storage::Control => (&mut self.free_control, &mut self.plan.control_count),
            Storage::Held(held) => {
                self.plan.held.push(held);
                return self.plan.held.len() - 1;
            }
        };
        if let Some(buffer) = free.pop() {
            return buffer;
        }
        *count += 1;
        *count - 1
    }

    /// Hands a node that works in place the buffer of its input, if nothing else will read that.
    pub fn share_input_with_output(&mut self, node: usize) {
        let GraphNode { works_in_place, links, .. } = &self.nodes[node];
        if *works_in_place
            && let Link::Wire(input) = links[0]
            && self.readers_left[&input] == 1
        {
            // The extra reader keeps the buffer from being freed under its old name.
            self.add_reader(input);
            let output = Wire { node, field: links.len() - 1 };
            self.buffer_of.insert(output, self.buffer_of[&input]);
        }
    }

    pub fn claim_outputs(&mut self, node: usize) {
        for (field, signal) in self.nodes[node].outputs() {
            let wire = Wire { node, field };
            if !self.buffer_of.contains_key(&wire) {
                let buffer = self.claim(signal);
                self.buffer_of.insert(wire, buffer);
            }
            // The node itself holds its outputs until it has run.
            self.add_reader(wire);
        }
    }

    /// Takes back the buffers that nothing will read once this node has run.
    pub fn release(&mut self, node: usize) {
        let outputs = self.nodes[node].outputs().map(|(field, _)| Wire { node, field });
        for wire in self.nodes[node].wires().chain(outputs) {
            let readers_left = self.readers_left.entry(wire).or_default();
            *readers_left -= 1;
            if *readers_left == 0 {
                match signal_of(self.nodes, wire).storage {
                    Storage::Audio => self.free_audio.push(self.buffer_of[&wire]),
                    Storage::Control => self.free_control.push(self.buffer_of[&wire]),
                    Storage::Held(_) => {}
                }
            }
        }
    }
}
