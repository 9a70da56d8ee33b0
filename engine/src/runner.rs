//! One running instance of a graph.

use std::sync::Arc;

use crate::block::{Block, Event, MOST_EVENTS, Timeline};
use crate::graph::Graph;
use crate::limits;
use crate::name_id::NameId;
use crate::node::Remark;
use crate::quantity::Quantity;
use crate::run::{Instance, ParamError, Pipeline, Probe, ProbePoints, Schedule};
use crate::swap::Swap;

/// More stages than this only add blocks to keep in cache.
pub(crate) const MOST_STAGES: usize = 8;
/// Blocks shorter than this many samples are not worth timing or handing over.
const SHORTEST_PIPELINED_SAMPLES: usize = 256;

/// Runs a graph block by block. Most hosts want a [`Processor`](crate::Processor), which is built on it.
///
/// For each block, call [`next_block`](Self::next_block), fill its inputs, and call
/// [`run`](Self::run). Unless threads were asked for, neither allocates, frees or locks.
pub struct Runner {
    graph: Box<Graph>,
    instance: Instance,
    pub(crate) timeline: Timeline,
    /// Those that wait for the next block.
    events: Vec<Event>,
    block_frames: usize,
    position: u64,
    end_frame: Option<i64>,
    may_use_threads: bool,
    pipeline: Option<Pipeline>,
    is_finished: bool,
    is_profiled: bool,
    watch_limit: Option<f32>,
    /// Shares its name with a schedule, and is let go before that schedule is, so it is never freed here.
    suspect: Option<Arc<str>>,
    under_way: Option<SwapUnderWay>,
    spent: Option<Box<Swap>>,
}

struct SwapUnderWay {
    swap: Box<Swap>,
    heard_from_position: u64,
    settles_at_position: u64,
}

impl Runner {
    /// A runner for blocks of up to `block_frames` frames, held to [`limits::BLOCK`].
    pub fn new(graph: &Graph, block_frames: usize) -> Self {
        let block_frames = block_frames.clamp(*limits::BLOCK.start(), *limits::BLOCK.end());
        Self {
            graph: Box::new(graph.clone()),
            instance: Instance::new(graph, block_frames, |_| true),
            timeline: Timeline::default(),
            events: Vec::with_capacity(MOST_EVENTS),
            block_frames,
            position: 0,
            end_frame: None,
            may_use_threads: false,
            pipeline: None,
            is_finished: false,
            is_profiled: false,
            watch_limit: None,
            suspect: None,
            under_way: None,
            spent: None,
        }
    }

    /// Spreads the work over up to `threads` of the current rayon pool, where that pays. For
    /// offline use: blocks then come back a few calls late, and swaps are refused.
    pub fn with_threads(mut self, threads: usize) -> Self {
        let Instance { schedule, block } = &self.instance;
        let stages = threads.min(MOST_STAGES).min(schedule.steps.len());
        self.may_use_threads = threads > 1;
        if stages > 1 && self.block_frames * block.clock.frame() >= SHORTEST_PIPELINED_SAMPLES {
            let spare = (1..stages).map(|_| Block::new(block.clock, &schedule.buffers, self.block_frames));
            self.pipeline = Some(Pipeline::new(schedule, spare.collect()));
        }
        self
    }

    /// Times every node, for [`profile`](Self::profile).
    pub fn with_profile(self) -> Self {
        Self { is_profiled: true, ..self }
    }

    /// Checks every node's audio against `limit`, for [`suspect`](Self::suspect).
    pub fn with_watch(self, limit: f32) -> Self {
        Self { watch_limit: Some(limit), ..self }
    }

    /// The graph that it runs; during a swap, the new one.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// How many blocks have had steps of theirs run on another thread.
    pub fn blocks_pipelined(&self) -> u64 {
        self.pipeline.as_ref().map_or(0, |pipeline| pipeline.blocks_shared)
    }

    /// The most frames that a block can have.
    pub fn block_frames(&self) -> usize {
        self.block_frames
    }

    /// Frames given so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Says that the input has `samples` samples in all. Call it before running the block that
    /// holds the first sample past them.
    pub fn end_input(&mut self, samples: u64) {
        self.end_frame = Some((samples / self.instance.block.clock.frame() as u64) as i64);
    }

    /// Sets one of the graph's [live params](Graph::live_params) from the next block on, also
    /// during a swap. A bare number is in the unit of the param's default, a word among its choices
    /// counts as its position, and true as 1. The value outlasts a swap, unless the new graph was
    /// compiled with another value for it than the old one.
    pub fn set_param(&mut self, name: impl Into<NameId>, value: impl Into<Quantity>) -> Result<(), ParamError> {
        // Blocks under way in other threads' stages would hear the change too early.
        if self.pipeline.is_some() && self.position > 0 {
            return Err(ParamError::NotLive);
        }
        self.instance.schedule.set_param(name.into(), value.into(), self.position)
    }

    pub(crate) fn take_params_from(&mut self, earlier: &Self) {
        self.instance.schedule.take_params_from(&earlier.instance.schedule, false);
    }

    /// Says whether there was room for it.
    pub(crate) fn send(&mut self, event: Event) -> bool {
        let has_room = self.events.len() < MOST_EVENTS;
        if has_room {
            self.events.push(event);
        }
        has_room
    }

    /// The block to fill with the next `frames` frames of input, or as many as fit.
    pub fn next_block(&mut self, frames: usize) -> &mut Block {
        self.next_block_and_graph(frames).0
    }

    pub(crate) fn next_block_and_graph(&mut self, frames: usize) -> (&mut Block, &Graph) {
        self.settle();
        self.is_finished = false;
        let block = &mut self.instance.block;
        block.position = self.position;
        block.frames = frames.clamp(1, self.block_frames);
        (block, &self.graph)
    }

    /// Runs the block just filled, and gives back the oldest one that is finished.
    pub fn run(&mut self) -> Option<&Block> {
        self.run_probed(std::iter::empty(), &mut |_| {});
        self.finished()
    }

    /// Without threads, also shows `on_probe` each of these wires as its node finishes.
    pub(crate) fn run_probed(&mut self, wires: impl Iterator<Item = NameId>, on_probe: &mut dyn FnMut(Probe)) {
        let Instance { schedule, block } = &mut self.instance;
        block.end_frame = self.end_frame;
        block.may_use_threads = self.may_use_threads;
        block.timeline = self.timeline;
        block.events.clear();
        block.events.append(&mut self.events);
        self.position += block.frames as u64;
        self.is_finished = true;
        let mut wires = wires.peekable();
        if let Some(pipeline) = &mut self.pipeline {
            self.is_finished = pipeline.advance(schedule, block);
        } else if wires.peek().is_some() {
            let points = ProbePoints::find(wires, &self.graph, schedule);
            let found = run_watched(schedule, block, self.watch_limit, |step| points.show(step, block, on_probe));
            self.note_suspect(found);
        } else if self.watch_limit.is_some() {
            let found = run_watched(schedule, block, self.watch_limit, |_| {});
            self.note_suspect(found);
        } else if self.is_profiled {
            schedule.all_steps().run_timed(block);
        } else {
            schedule.all_steps().run(block, |_, _, _| {});
        }
    }

    /// A runaway spreads from block to block, and the node that began it stays the suspect.
    fn note_suspect(&mut self, found: Option<Arc<str>>) {
        if found.is_none() || self.suspect.is_none() {
            self.suspect = found;
        }
    }

    /// The block that the last [`run`](Self::run) gave back.
    pub fn finished(&self) -> Option<&Block> {
        self.is_finished.then_some(&self.instance.block)
    }

    /// The first node whose audio passed the watch's limit or was not a number, if some node's
    /// did in the last block.
    pub fn suspect(&self) -> Option<&Arc<str>> {
        self.suspect.as_ref()
    }

    /// Runs the last finished block once more to find the first node whose audio is not finite.
    pub fn find_fault(mut self) -> Option<Arc<str>> {
        self.rerun_to_find_fault()
    }

    /// The nodes hear that block twice, so the runner is of no more use.
    pub(crate) fn rerun_to_find_fault(&mut self) -> Option<Arc<str>> {
        run_watched(&mut self.instance.schedule, &self.instance.block, Some(f32::MAX), |_| {})
    }

    /// Seconds spent in each node so far, if profiled.
    pub fn profile(&self) -> impl Iterator<Item = (&str, f64)> {
        self.instance.schedule.steps.iter().map(|step| (&*step.details.name, step.details.seconds_spent))
    }

    /// What the nodes have to say about the signals they were given, each with its node's name.
    pub fn remarks(&self) -> impl Iterator<Item = (&str, Remark)> {
        self.instance.schedule.steps.iter().filter_map(|step| Some((&*step.details.name, step.node.remark()?)))
    }

    /// Starts a swap with the next block. It is handed back if the last one has not been
    /// [taken back](Self::take_spent), or if it was prepared for another graph or block size.
    pub fn begin_swap(&mut self, mut swap: Box<Swap>) -> Result<(), Box<Swap>> {
        let is_busy = self.under_way.is_some() || self.spent.is_some() || self.pipeline.is_some();
        if is_busy || !swap.fits(&self.graph, self.block_frames) {
            return Err(swap);
        }
        let settles_at_position = swap.begin(&mut self.instance, &mut self.graph, self.position);
        let heard_from_position = self.position + swap.changes().wait_frames as u64;
        self.under_way = Some(SwapUnderWay { swap, heard_from_position, settles_at_position });
        Ok(())
    }

    /// Gives up a swap that still waits for its new nodes to fill, and says whether it did. The old
    /// graph runs on, and the swap is [spent](Self::take_spent).
    pub fn cancel_swap(&mut self) -> bool {
        let Some(SwapUnderWay { mut swap, .. }) = self.under_way.take_if(|it| self.position < it.heard_from_position)
        else {
            return false;
        };
        swap.cancel(&mut self.instance, &mut self.graph, self.position);
        self.suspect = None;
        self.spent = Some(swap);
        true
    }

    /// Frames until the swap under way has settled, if there is one.
    pub fn frames_until_settled(&self) -> Option<u64> {
        Some(self.under_way.as_ref()?.settles_at_position.saturating_sub(self.position))
    }

    /// A swap that has settled, holding all that the old graph left. Drop it away from the
    /// audio thread.
    pub fn take_spent(&mut self) -> Option<Box<Swap>> {
        self.settle();
        self.spent.take()
    }

    fn settle(&mut self) {
        if self.frames_until_settled() == Some(0)
            && let Some(SwapUnderWay { mut swap, .. }) = self.under_way.take()
        {
            swap.settle(&mut self.instance, self.position);
            // The name goes with the old schedule, so the new one's is taken in its place.
            let mut names = self.instance.schedule.steps.iter().map(|step| &step.details.name);
            self.suspect = self.suspect.take().and_then(|suspect| names.find(|name| **name == suspect).cloned());
            self.spent = Some(swap);
        }
    }
}

/// Gives the first node whose audio passes `limit`, and tells `finished` of each step that is
/// through with the block.
fn run_watched(
    schedule: &mut Schedule,
    block: &Block,
    limit: Option<f32>,
    mut finished: impl FnMut(usize),
) -> Option<Arc<str>> {
    let mut suspect = None;
    schedule.all_steps().run(block, |number, step, span| {
        if suspect.is_none() && limit.is_some_and(|limit| step.exceeds(span, limit)) {
            suspect = Some(step.details.name.clone());
        }
        if span.ends_block() {
            finished(number);
        }
    });
    suspect
}
