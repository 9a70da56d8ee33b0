//! From a graph to steps in order, with buffers assigned and reused.

use std::collections::HashMap;
use std::ops::Range;

use super::Block;
use super::block::Buffers;
use super::plumbing;
use super::step::{Details, HeldOutput, Port, Span, Step, Wiring};
use crate::graph::{GraphNode, Link, Origin, Wire, running_order, signal_of};
use crate::node::Layout;
use crate::{Clock, Graph, PortType};

pub(crate) struct Plan {
    pub steps: Vec<Step>,
    /// The steps of each feedback loop, in order.
    pub loops: Vec<Range<usize>>,
    /// The step of each node of the graph.
    pub step_of: Vec<usize>,
    pub buffers: Buffers,
}

impl Plan {
    /// Plans `graph`, leaving vacant the nodes for which `builds` is false.
    pub fn new(graph: &Graph, builds: impl Fn(usize) -> bool) -> Self {
        let nodes = &graph.nodes;
        let mut pool = Pool::new(graph);
        let mut plan = Self {
            steps: Vec::with_capacity(nodes.len()),
            loops: Vec::new(),
            step_of: vec![0; nodes.len()],
            buffers: Buffers::default(),
        };
        for group in running_order(nodes) {
            let first = plan.steps.len();
            if !group.is_loop {
                pool.share_input(group.nodes[0]);
            }
            group.nodes.iter().for_each(|&node| pool.claim_outputs(node));
            for &node in &group.nodes {
                plan.step_of[node] = plan.steps.len();
                plan.steps.push(pool.step(node, graph.clock));
            }
            group.nodes.iter().for_each(|&node| pool.release(node));
            if group.is_loop {
                plan.loops.push(first..plan.steps.len());
            }
        }
        // Made in a pass of their own, the nodes of a long chain lie side by side in memory.
        for (index, node) in nodes.iter().enumerate().filter(|(index, _)| builds(*index)) {
            plan.steps[plan.step_of[index]].node = (node.make)();
        }
        let tap = |tap: &crate::Tap| (tap.signal, pool.buffer_of[&tap.wire]);
        pool.buffers.taps = graph.taps.iter().map(tap).collect();
        Self { buffers: pool.buffers, ..plan }
    }
}

/// Runs `steps`, which are those of a plan from `first` on, calling `after` as each finishes.
#[inline]
pub(crate) fn run_steps(
    steps: &mut [Step],
    first: usize,
    loops: &[Range<usize>],
    block: &Block,
    mut after: impl FnMut(&mut Step, &Span),
) {
    let whole = Span::new(block, 0..block.frames);
    let (mut done, end) = (0, first + steps.len());
    let mut run = |steps: &mut [Step], span: &Span| {
        for step in steps {
            step.run(span);
            after(step, span);
        }
    };
    for members in loops.iter().filter(|members| (first..end).contains(&members.start)) {
        let members = members.start - first..members.end - first;
        run(&mut steps[done..members.start], &whole);
        for frame in 0..block.frames {
            let span = Span::new(block, frame..frame + 1);
            run(&mut steps[members.clone()], &span);
            steps[members.clone()].iter_mut().for_each(|step| step.close_loop(&span));
        }
        done = members.end;
    }
    run(&mut steps[done..], &whole);
}

/// Hands out buffers, and takes audio and control ones back after their last reader.
struct Pool<'a> {
    nodes: &'a [GraphNode],
    buffers: Buffers,
    buffer_of: HashMap<Wire, usize>,
    readers_left: HashMap<Wire, usize>,
    free_audio: Vec<usize>,
    free_control: Vec<usize>,
}

impl<'a> Pool<'a> {
    fn new(graph: &'a Graph) -> Self {
        let mut pool = Self {
            nodes: &graph.nodes,
            buffers: Buffers::default(),
            buffer_of: HashMap::new(),
            readers_left: HashMap::new(),
            free_audio: Vec::new(),
            free_control: Vec::new(),
        };
        // The host counts as a reader that never finishes.
        let mut kept: Vec<Wire> = graph.taps.iter().map(|tap| tap.wire).collect();
        for (index, node) in graph.nodes.iter().enumerate() {
            if let Origin::Host(binding) = node.origin {
                let inputs = &mut pool.buffers.inputs;
                inputs.resize(inputs.len().max(binding + 1), None);
                let buffer = *inputs[binding].get_or_insert(pool.buffers.audio);
                pool.buffers.audio = pool.buffers.audio.max(buffer + 1);
                let wire = Wire { node: index, field: plumbing::OUT };
                pool.buffer_of.insert(wire, buffer);
                kept.push(wire);
            }
        }
        for wire in graph.nodes.iter().flat_map(GraphNode::wires).chain(kept) {
            *pool.readers_left.entry(wire).or_default() += 1;
        }
        pool
    }

    fn claim(&mut self, signal: PortType) -> usize {
        let (free, count) = match signal.layout {
            Layout::Audio => (&mut self.free_audio, &mut self.buffers.audio),
            Layout::Control => (&mut self.free_control, &mut self.buffers.control),
            Layout::Held(_) => {
                self.buffers.held.push(signal);
                return self.buffers.held.len() - 1;
            }
        };
        free.pop().unwrap_or_else(|| std::mem::replace(count, *count + 1))
    }

    /// Hands a node that works in place the buffer of its input, if nothing else will read that.
    fn share_input(&mut self, node: usize) {
        let GraphNode { works_in_place: true, links, .. } = &self.nodes[node] else { return };
        if let Link::Wire(input) = links[0]
            && let Some(left @ 1) = self.readers_left.get_mut(&input)
        {
            // The extra reader keeps the buffer from being freed under its old name.
            *left += 1;
            self.buffer_of.insert(Wire { node, field: links.len() - 1 }, self.buffer_of[&input]);
        }
    }

    fn claim_outputs(&mut self, node: usize) {
        for (field, signal) in self.nodes[node].outputs() {
            let wire = Wire { node, field };
            if !self.buffer_of.contains_key(&wire) {
                let buffer = self.claim(signal);
                self.buffer_of.insert(wire, buffer);
            }
            // The node itself holds its outputs until it has run.
            *self.readers_left.entry(wire).or_default() += 1;
        }
    }

    fn release(&mut self, node: usize) {
        let outputs = self.nodes[node].outputs().map(|(field, _)| Wire { node, field });
        for wire in self.nodes[node].wires().chain(outputs) {
            let left = self.readers_left.entry(wire).or_default();
            *left -= 1;
            match signal_of(self.nodes, wire).layout {
                Layout::Audio if *left == 0 => self.free_audio.push(self.buffer_of[&wire]),
                Layout::Control if *left == 0 => self.free_control.push(self.buffer_of[&wire]),
                _ => {}
            }
        }
    }

    fn step(&self, index: usize, clock: Clock) -> Step {
        let node = &self.nodes[index];
        let wired = |wire: &Wire| Port::Wire(self.buffer_of[wire] as u32);
        let mut ports = vec![Port::Unused; node.links.len()];
        let (mut audio_outputs, mut held_outputs) = (Vec::new(), Vec::new());
        for (field, link) in node.links.iter().enumerate() {
            ports[field] = match link {
                Link::Unused => Port::Unused,
                Link::Value(value) => Port::Steady(*value),
                Link::Wire(wire) => wired(wire),
                Link::List(wires) => {
                    let first = ports.len() as u32;
                    ports.extend(wires.iter().map(wired).chain([Port::Unused]));
                    Port::List(first)
                }
                Link::Output(signal) => {
                    let buffer = self.buffer_of[&Wire { node: index, field }];
                    match signal.layout {
                        Layout::Audio => audio_outputs.push(buffer),
                        Layout::Control => {}
                        Layout::Held(ops) => held_outputs.push(HeldOutput { buffer, memory: (ops.lane)(clock, 0) }),
                    }
                    Port::Wire(buffer as u32)
                }
            };
        }
        let (name, closes_loop) = (node.name.clone(), node.closes_loop);
        Step {
            node: plumbing::vacant(),
            wiring: Wiring::new(&ports, node.links.len(), node.arrival),
            is_plain: held_outputs.is_empty(),
            details: Box::new(Details { name, audio_outputs, held_outputs, closes_loop, seconds_spent: 0.0 }),
        }
    }
}
