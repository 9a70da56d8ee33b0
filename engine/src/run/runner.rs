//! One running instance of a graph.

use std::sync::Arc;

use super::pipeline::{Pipeline, run_timed};
use super::plan::{Plan, run_steps};
use super::swap::Stage;
use super::{Block, Swap};
use crate::{Graph, Remark, limits};

/// More stages than this only add blocks to keep in cache.
const MOST_STAGES: usize = 8;
/// Blocks shorter than this many samples are not worth timing or handing over.
const SHORTEST_PIPELINED: usize = 256;

/// Runs a graph, one channel of it, block by block.
///
/// For each block, call [`next_block`](Self::next_block), fill its inputs, and call
/// [`run`](Self::run). Unless threads were asked for, neither allocates, frees or locks.
pub struct Runner {
    stage: Stage,
    block_frames: usize,
    position: u64,
    end: Option<i64>,
    threaded: bool,
    pipeline: Option<Pipeline>,
    is_finished: bool,
    is_profiled: bool,
    watch_limit: Option<f32>,
    /// Shares its name with a plan, and is let go before that plan is, so it is never freed here.
    suspect: Option<Arc<str>>,
    /// The swap under way, with the position at which it settles.
    swap: Option<(Box<Swap>, u64)>,
    spent: Option<Box<Swap>>,
}

impl Runner {
    /// A runner for blocks of up to `block_frames` frames, held to [`limits::BLOCK`].
    pub fn new(graph: &Graph, block_frames: usize) -> Self {
        let block_frames = block_frames.clamp(*limits::BLOCK.start(), *limits::BLOCK.end());
        Self {
            stage: Stage::new(Plan::new(graph, |_| true), graph.clock, block_frames),
            block_frames,
            position: 0,
            end: None,
            threaded: false,
            pipeline: None,
            is_finished: false,
            is_profiled: false,
            watch_limit: None,
            suspect: None,
            swap: None,
            spent: None,
        }
    }

    /// Spreads the work over up to `threads` of the current rayon pool, where that pays. For
    /// offline use: blocks then come back a few calls late, and swaps are refused.
    pub fn with_threads(mut self, threads: usize) -> Self {
        let Stage { plan, block } = &self.stage;
        let stages = threads.min(MOST_STAGES).min(plan.steps.len());
        self.threaded = threads > 1;
        if stages > 1 && self.block_frames * block.clock.frame() >= SHORTEST_PIPELINED {
            let spare = (1..stages).map(|_| Block::new(block.clock, &plan.buffers, self.block_frames));
            self.pipeline = Some(Pipeline::new(plan, spare.collect()));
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
        self.end = Some((samples / self.stage.block.clock.frame() as u64) as i64);
    }

    /// The block to fill with the next `frames` frames of input, or as many as fit.
    pub fn next_block(&mut self, frames: usize) -> &mut Block {
        self.settle();
        self.is_finished = false;
        let block = &mut self.stage.block;
        (block.position, block.frames) = (self.position, frames.clamp(1, self.block_frames));
        block
    }

    /// Runs the block just filled, and gives back the oldest one that is finished.
    pub fn run(&mut self) -> Option<&Block> {
        let Stage { plan, block } = &mut self.stage;
        (block.end, block.threaded) = (self.end, self.threaded);
        self.position += block.frames as u64;
        self.is_finished = true;
        match (&mut self.pipeline, self.watch_limit) {
            (Some(pipeline), _) => self.is_finished = pipeline.advance(plan, block),
            (None, Some(limit)) => self.suspect = run_watched(plan, block, limit),
            (None, None) if self.is_profiled => run_timed(&mut plan.steps, 0, &plan.loops, block),
            (None, None) => run_steps(&mut plan.steps, 0, &plan.loops, block, |_, _| {}),
        }
        self.finished()
    }

    /// The block that the last [`run`](Self::run) gave back.
    pub fn finished(&self) -> Option<&Block> {
        self.is_finished.then_some(&self.stage.block)
    }

    /// The first node whose audio passed the watch's limit in the last block, or was not a number.
    pub fn suspect(&self) -> Option<&Arc<str>> {
        self.suspect.as_ref()
    }

    /// Runs the last finished block once more to find the first node whose audio is not finite.
    pub fn find_fault(mut self) -> Option<Arc<str>> {
        run_watched(&mut self.stage.plan, &self.stage.block, f32::MAX)
    }

    /// Seconds spent in each node so far, if profiled.
    pub fn profile(&self) -> impl Iterator<Item = (&str, f64)> {
        self.stage.plan.steps.iter().map(|step| (&*step.details.name, step.details.seconds_spent))
    }

    /// What the nodes have to say about the signals they were given, each with its node's name.
    pub fn remarks(&self) -> impl Iterator<Item = (&str, Remark)> {
        self.stage.plan.steps.iter().filter_map(|step| Some((&*step.details.name, step.node.remark()?)))
    }

    /// Starts a swap with the next block. It is handed back if the last one has not been
    /// [taken back](Self::take_spent), or if it was prepared for another graph or block size.
    pub fn begin_swap(&mut self, mut swap: Box<Swap>) -> Result<(), Box<Swap>> {
        let is_busy = self.swap.is_some() || self.spent.is_some() || self.pipeline.is_some();
        if is_busy || !swap.fits(&self.stage, self.block_frames) {
            return Err(swap);
        }
        let settles_at = self.position + swap.begin(&mut self.stage, self.position);
        self.swap = Some((swap, settles_at));
        Ok(())
    }

    /// Frames until the swap under way has settled, if there is one.
    pub fn frames_until_settled(&self) -> Option<u64> {
        self.swap.as_ref().map(|(_, settles_at)| settles_at.saturating_sub(self.position))
    }

    /// A swap that has settled, holding all that the old graph left. Drop it away from the
    /// audio thread.
    pub fn take_spent(&mut self) -> Option<Box<Swap>> {
        self.settle();
        self.spent.take()
    }

    fn settle(&mut self) {
        if let Some((mut swap, _)) = self.swap.take_if(|(_, settles_at)| *settles_at <= self.position) {
            self.suspect = None;
            swap.settle(&mut self.stage, self.position);
            self.spent = Some(swap);
        }
    }
}

fn run_watched(plan: &mut Plan, block: &Block, limit: f32) -> Option<Arc<str>> {
    let mut suspect = None;
    run_steps(&mut plan.steps, 0, &plan.loops, block, |step, span| {
        if suspect.is_none() && step.exceeds(span, limit) {
            suspect = Some(step.details.name.clone());
        }
    });
    suspect
}
