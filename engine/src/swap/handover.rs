//! A prepared swap, and the two moments at which it moves running nodes from schedule to schedule.

use super::changes::Changes;
use super::timing::time_fades;
use super::transition::Transition;
use crate::built_in::FROM;
use crate::graph::Graph;
use crate::run::{Instance, step_numbers};

/// All that a [`Runner`](crate::Runner) needs to go over to a new graph, allocated in advance.
pub struct Swap {
    /// The new graph until the swap begins, and from then on the old one.
    graph: Box<Graph>,
    to_transition: Handover,
    to_settled: Handover,
    transition_frames: u64,
    block_frames: usize,
    /// The graph that it leads from.
    expected: Graph,
    is_spent: bool,
    is_cancelled: bool,
    changes: Changes,
}

/// An instance, and what it takes over from the one that runs before it.
struct Handover {
    /// The next instance until the handover is made, and from then on the previous one.
    instance: Instance,
    moved_nodes: Vec<MovedNode>,
    moved_knobs: Vec<MovedKnob>,
    forgets_set_params: bool,
}

struct MovedNode {
    from_step: usize,
    to_step: usize,
}

/// A knob whose path a fader goes on with.
struct MovedKnob {
    from_step: usize,
    field: usize,
    fader_step: usize,
}

impl Swap {
    /// Prepares the way from `old`, which a runner with this block size is running, to `new`.
    /// Gives nothing if their clocks, channels or taps differ, which calls for a new runner.
    pub fn prepare(old: &Graph, new: &Graph, block_frames: usize) -> Option<Box<Self>> {
        let tap_types = |graph: &Graph| graph.taps.iter().map(|tap| (tap.signal, tap.channels())).collect::<Vec<_>>();
        if old.clock != new.clock
            || old.input_channel_count() != new.input_channel_count()
            || tap_types(old) != tap_types(new)
        {
            return None;
        }
        let mut transition = Transition::new(old, new);
        let timing = time_fades(&mut transition, new);
        let old_step_of = step_numbers(old);
        let to_transition = Handover::into_transition(&transition, &old_step_of, block_frames);
        let to_settled = Handover::out_of_transition(new, &to_transition.instance.schedule.step_of, block_frames);
        Some(Box::new(Self {
            graph: Box::new(new.clone()),
            to_transition,
            to_settled,
            transition_frames: timing.last_fade_ends_frames as u64,
            block_frames,
            expected: old.clone(),
            is_spent: false,
            is_cancelled: false,
            changes: Changes::new(old, new, &transition, timing.first_fade_starts_frames),
        }))
    }

    /// What the swap keeps, adds and removes.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// Whether it was [cancelled](crate::Runner::cancel_swap), so that the old graph still runs.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }

    pub(crate) fn fits(&self, running: &Graph, block_frames: usize) -> bool {
        !self.is_spent && self.block_frames == block_frames && running.has_shape_of(&self.expected)
    }

    /// Makes the new graph start with the params that it was compiled with, for a host that keeps
    /// those in step with the ones that it sets.
    pub fn forget_set_params(&mut self) {
        self.to_transition.forgets_set_params = true;
    }

    /// Starts the transition, and gives the position at which it is over.
    pub(crate) fn begin(&mut self, running: &mut Instance, graph: &mut Box<Graph>, position: u64) -> u64 {
        std::mem::swap(graph, &mut self.graph);
        self.to_transition.apply(running, position);
        position + self.transition_frames
    }

    /// Goes back to the old graph, while no fade has begun.
    pub(crate) fn cancel(&mut self, running: &mut Instance, graph: &mut Box<Graph>, position: u64) {
        std::mem::swap(graph, &mut self.graph);
        self.to_transition.undo(running, position);
        self.is_spent = true;
        self.is_cancelled = true;
    }

    pub(crate) fn settle(&mut self, running: &mut Instance, position: u64) {
        self.to_settled.apply(running, position);
        self.is_spent = true;
    }
}

impl Handover {
    /// Only new nodes and faders are made here. Kept and leaving nodes come from the old schedule.
    fn into_transition(transition: &Transition, old_step_of: &[usize], block_frames: usize) -> Self {
        let instance = Instance::new(&transition.graph, block_frames, |node| transition.old_node_of[node].is_none());
        let step_of = &instance.schedule.step_of;
        let mut moved_nodes = Vec::new();
        for (node, old_node) in transition.old_node_of.iter().enumerate() {
            if let Some(old_node) = *old_node {
                moved_nodes.push(MovedNode { from_step: old_step_of[old_node], to_step: step_of[node] });
            }
        }
        let mut moved_knobs = Vec::new();
        for knob in &transition.replaced_knobs {
            let from_step = old_step_of[knob.old_node];
            moved_knobs.push(MovedKnob { from_step, field: knob.field, fader_step: step_of[knob.fader] });
        }
        Self { instance, moved_nodes, moved_knobs, forgets_set_params: false }
    }

    /// Every node comes from the transition, where it has the same position as in `new`.
    fn out_of_transition(new: &Graph, transition_step_of: &[usize], block_frames: usize) -> Self {
        let instance = Instance::new(new, block_frames, |_| false);
        let steps = transition_step_of.iter().zip(&instance.schedule.step_of);
        let moved_nodes = steps.map(|(&from_step, &to_step)| MovedNode { from_step, to_step }).collect();
        Self { instance, moved_nodes, moved_knobs: Vec::new(), forgets_set_params: false }
    }

    fn apply(&mut self, running: &mut Instance, position: u64) {
        let clock = running.block.clock;
        self.instance.schedule.take_params_from(&running.schedule, self.forgets_set_params);
        let old_steps = &mut running.schedule.steps;
        let new_steps = &mut self.instance.schedule.steps;
        for moved in &self.moved_nodes {
            let old = &mut old_steps[moved.from_step];
            let new = &mut new_steps[moved.to_step];
            new.take_state_from(old);
            for field in 0..new.wiring.field_count() {
                if let Some(path) = old.wiring.knob_path(field) {
                    new.wiring.glide_in(field, path, position, clock);
                }
            }
        }
        for moved in &self.moved_knobs {
            if let Some(path) = old_steps[moved.from_step].wiring.knob_path(moved.field) {
                new_steps[moved.fader_step].wiring.glide_in(FROM, path, position, clock);
            }
        }
        std::mem::swap(running, &mut self.instance);
    }

    /// Moves the nodes back to the instance that they came from. Their knobs glide back too.
    fn undo(&mut self, running: &mut Instance, position: u64) {
        for moved in &mut self.moved_nodes {
            std::mem::swap(&mut moved.from_step, &mut moved.to_step);
        }
        self.moved_knobs.clear();
        self.forgets_set_params = true;
        self.apply(running, position);
    }
}
