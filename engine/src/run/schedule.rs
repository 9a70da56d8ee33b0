//! From a graph to steps in order, each wired to its buffers.

use std::ops::Range;

use super::buffer_pool::BufferPool;
use super::live_params::{LiveParams, ParamError, live_params};
use super::step::{HeldOutput, Step, StepDetails, Steps};
use crate::block::{Block, BufferPlan, Port, Wiring};
use crate::built_in::placeholder;
use crate::graph::{Graph, Link, Wire, running_order};
use crate::name_id::NameId;
use crate::quantity::Quantity;
use crate::signal::Storage;

pub(crate) struct Schedule {
    pub steps: Vec<Step>,
    /// The steps of each feedback loop, in order.
    pub loops: Vec<Range<usize>>,
    /// The step of each node of the graph.
    pub step_of: Vec<usize>,
    pub buffers: BufferPlan,
    /// One for each of the graph's sets of formulas.
    params: Vec<LiveParams>,
}

/// A schedule with a block to run it on.
pub(crate) struct Instance {
    pub schedule: Schedule,
    pub block: Block,
}

impl Instance {
    /// Makes only the nodes for which `is_made` holds. The others are placeholders, for a swap to fill.
    pub fn new(graph: &Graph, block_frames: usize, is_made: impl Fn(usize) -> bool) -> Self {
        let schedule = Schedule::new(graph, is_made);
        Self { block: Block::new(graph.clock, &schedule.buffers, block_frames), schedule }
    }
}

/// The step that each node of a graph has in its schedule.
pub(crate) fn step_numbers(graph: &Graph) -> Vec<usize> {
    let mut step_of = vec![0; graph.nodes.len()];
    for (step, node) in running_order(&graph.nodes).into_iter().flat_map(|group| group.nodes).enumerate() {
        step_of[node] = step;
    }
    step_of
}

impl Schedule {
    fn new(graph: &Graph, is_made: impl Fn(usize) -> bool) -> Self {
        let mut pool = BufferPool::new(graph);
        let mut steps = Vec::with_capacity(graph.nodes.len());
        let mut loops = Vec::new();
        let mut step_of = vec![0; graph.nodes.len()];
        for group in running_order(&graph.nodes) {
            if group.is_loop {
                loops.push(steps.len()..steps.len() + group.nodes.len());
            } else {
                pool.share_input_with_output(group.nodes[0]);
            }
            // The nodes of a loop run by turns, so they hold all of their buffers at once.
            for &node in &group.nodes {
                pool.claim_outputs(node);
            }
            for &node in &group.nodes {
                step_of[node] = steps.len();
                steps.push(wired_step(graph, node, &pool));
            }
            for &node in &group.nodes {
                pool.release(node);
            }
        }
        // Made in a pass of their own, the nodes of a long chain lie side by side in memory.
        for (position, node) in graph.nodes.iter().enumerate() {
            if is_made(position) {
                steps[step_of[position]].node = (node.factory)();
            }
        }
        for tap in &graph.taps {
            let buffers = tap.wires.iter().map(|&wire| pool.buffer(wire)).collect();
            pool.plan.taps.push(buffers);
        }
        let params = live_params(graph, &step_of);
        Self { steps, loops, step_of, buffers: pool.plan, params }
    }

    /// The knobs glide from the frame at `position`, or jump if nothing has been heard yet.
    pub fn set_param(&mut self, name: NameId, value: Quantity, position: u64) -> Result<(), ParamError> {
        let (current, leaving) = self.params.split_first_mut().ok_or(ParamError::Unknown)?;
        current.set(name, value)?;
        // Old nodes are heard until their fade, so they follow too, as far as they can.
        for params in leaving {
            _ = params.set(name, value);
        }
        for params in &self.params {
            params.move_knobs(&mut self.steps, (position > 0).then_some(position));
        }
        Ok(())
    }

    /// Starts with the values that were set while `earlier` ran, if asked only for the old nodes
    /// of a transition.
    pub fn take_params_from(&mut self, earlier: &Self, is_only_for_old_nodes: bool) {
        let Some(earlier) = earlier.params.first() else { return };
        for params in self.params.iter_mut().skip(usize::from(is_only_for_old_nodes)) {
            params.take_over(earlier);
            params.move_knobs(&mut self.steps, None);
        }
    }

    pub fn all_steps(&mut self) -> Steps<'_> {
        Steps { steps: &mut self.steps, first: 0, loops: &self.loops }
    }
}

/// The step of a node, with a placeholder for the node itself.
fn wired_step(graph: &Graph, position: usize, pool: &BufferPool) -> Step {
    let node = &graph.nodes[position];
    let port_of = |wire: Wire| Port::Buffer(pool.buffer(wire).index as u32);
    let mut ports = vec![Port::Unused; node.links.len()];
    for (field, link) in node.links.iter().enumerate() {
        ports[field] = match link {
            Link::Unused => Port::Unused,
            Link::Number { value, .. } => Port::Steady(*value),
            Link::Wire(wire) => port_of(*wire),
            Link::Output(_) => port_of(Wire { node: position, field }),
            Link::List(wires) => {
                let list = Port::List(ports.len() as u32);
                ports.extend(wires.iter().copied().map(port_of));
                ports.push(Port::Unused);
                list
            }
        };
    }
    let mut details = StepDetails {
        name: node.name.clone(),
        audio_outputs: Vec::new(),
        held_outputs: Vec::new(),
        closes_loop: node.closes_loop,
        seconds_spent: 0.0,
    };
    for (field, signal) in node.outputs() {
        let buffer = pool.buffer(Wire { node: position, field }).index;
        match signal.storage {
            Storage::Audio => details.audio_outputs.push(buffer),
            Storage::Control => {}
            Storage::Held(held) => {
                details.held_outputs.push(HeldOutput { buffer, carry_over: (held.new_buffer)(graph.clock, 0) });
            }
        }
    }
    Step {
        node: placeholder(),
        wiring: Wiring::new(&ports, node.links.len(), node.input_latency_frames),
        has_held_outputs: !details.held_outputs.is_empty(),
        details: Box::new(details),
    }
}
