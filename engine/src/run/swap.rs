//! Moving a runner from one graph to another without allocating.
//!
//! A swap carries two plans. The first runs the [transition](super::transition): the new graph,
//! what is left of the old one, and faders between them. The second is planned exactly as a cold
//! start of the new graph would be. Running nodes are moved from plan to plan, never copied.

use std::fmt;

use super::Block;
use super::plan::Plan;
use super::plumbing::FROM;
use super::transition::Transition;
use crate::{Clock, Graph};

/// A plan with a block to run it on.
pub(crate) struct Stage {
    pub plan: Plan,
    pub block: Block,
}

impl Stage {
    pub fn new(plan: Plan, clock: Clock, block_frames: usize) -> Self {
        Self { block: Block::new(clock, &plan.buffers, block_frames), plan }
    }
}

/// A stage, and what it takes over from the one before: pairs of (old step, new step).
struct Handover {
    stage: Stage,
    nodes: Vec<(usize, usize)>,
    /// Knobs that a fader now reads: (old step, its field, the fader's step).
    knobs: Vec<(usize, usize, usize)>,
}

impl Handover {
    fn apply(&mut self, running: &mut Stage, position: u64) {
        let clock = running.block.clock;
        let (old, new) = (&mut running.plan.steps, &mut self.stage.plan.steps);
        for &(from, to) in &self.nodes {
            new[to].adopt(&mut old[from]);
            for port in 0..new[to].wiring.far.glides.len() {
                new[to].wiring.glide_from(port, &old[from].wiring, port, position, clock);
            }
        }
        for &(from, field, fader) in &self.knobs {
            new[fader].wiring.glide_from(FROM, &old[from].wiring, field, position, clock);
        }
        std::mem::swap(running, &mut self.stage);
    }
}

/// All that a [`Runner`](super::Runner) needs to go over to a new graph, allocated in advance.
pub struct Swap {
    transition: Handover,
    settled: Handover,
    frames: u64,
    block_frames: usize,
    /// The names of the steps it expects to find.
    expects: Vec<std::sync::Arc<str>>,
    changes: Changes,
}

impl Swap {
    /// Prepares the way from `old`, which a runner with this block size is running, to `new`.
    /// Gives nothing if their clocks or taps differ, which calls for a new runner.
    pub fn prepare(old: &Graph, new: &Graph, block_frames: usize) -> Option<Box<Self>> {
        let transition = Transition::new(old, new)?;
        let before = Plan::new(old, |_| false);
        let during = Plan::new(&transition.graph, |node| transition.old_node[node].is_none());
        let after = Plan::new(new, |_| false);
        let taken = transition.old_node.iter().enumerate();
        let taken = taken.filter_map(|(node, old)| Some((before.step_of[(*old)?], during.step_of[node])));
        let knobs = transition.faded_knobs.iter();
        let knobs = knobs.map(|&(old, field, fader)| (before.step_of[old], field, during.step_of[fader]));
        let kept = after.step_of.iter().enumerate().map(|(node, &step)| (during.step_of[node], step));
        let (taken, knobs, kept) = (taken.collect(), knobs.collect(), kept.collect());
        let stage = |plan: Plan| Stage::new(plan, new.clock, block_frames);
        Some(Box::new(Self {
            transition: Handover { stage: stage(during), nodes: taken, knobs },
            settled: Handover { stage: stage(after), nodes: kept, knobs: Vec::new() },
            frames: transition.frames as u64,
            block_frames,
            expects: before.steps.iter().map(|step| step.details.name.clone()).collect(),
            changes: transition.changes,
        }))
    }

    /// What the swap keeps, adds and removes.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    pub(crate) fn fits(&self, running: &Stage, block_frames: usize) -> bool {
        let names = running.plan.steps.iter().map(|step| &step.details.name);
        self.block_frames == block_frames && names.eq(&self.expects)
    }

    /// Gives the number of frames until it can settle.
    pub(crate) fn begin(&mut self, running: &mut Stage, position: u64) -> u64 {
        self.transition.apply(running, position);
        self.frames
    }

    pub(crate) fn settle(&mut self, running: &mut Stage, position: u64) {
        self.settled.apply(running, position);
        // A spent swap fits no runner.
        self.block_frames = 0;
    }
}

/// What a reload does to the nodes written in a patch.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Changes {
    /// How many nodes keep their state.
    pub kept: usize,
    /// Kept nodes with a new number or wire.
    pub changed: Vec<String>,
    /// Nodes that start afresh under their old name.
    pub rebuilt: Vec<String>,
    /// Nodes with a new name.
    pub added: Vec<String>,
    /// Nodes that are gone.
    pub removed: Vec<String>,
    /// Frames for which new nodes are filled before the first fade starts.
    pub wait_frames: usize,
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_NAMED: usize = 4;
        write!(f, "kept {}", self.kept)?;
        let lists = [
            ("changed", &self.changed),
            ("rebuilt", &self.rebuilt),
            ("added", &self.added),
            ("removed", &self.removed),
        ];
        for (verb, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            write!(f, "; {verb} {}", names[..names.len().min(MOST_NAMED)].join(", "))?;
            if names.len() > MOST_NAMED {
                write!(f, " and {} more", names.len() - MOST_NAMED)?;
            }
        }
        Ok(())
    }
}
