//! Threads for offline runs: the steps are cut into stages that work on successive blocks.
//!
//! Every node still sees every block in order, so where the cuts fall cannot change the result,
//! and they are free to follow the measured cost of the steps. Independent branches end up in
//! different stages just as successive ones do.

use std::collections::VecDeque;

use super::schedule::Schedule;
use super::step::Steps;
use super::threads::side_by_side;
use crate::block::Block;

/// Handing a stage to another thread costs about this much.
const HANDOVER_SECONDS: f64 = 50e-6;
/// Threads are used only if they bring a block's time under this share of one thread's.
const WORTHWHILE_SHARE: f64 = 0.95;
const BLOCKS_BETWEEN_CUTS: u64 = 4;

struct BlockUnderWay {
    block: Block,
    steps_passed: usize,
}

pub(crate) struct Pipeline {
    /// Newest first, so that each is at the position of the stage that works on it.
    under_way: VecDeque<BlockUnderWay>,
    /// One for each stage after the first, until the pipeline has filled.
    spare_blocks: Vec<Block>,
    /// The step at which each stage starts, and last the number of steps.
    cuts: Vec<usize>,
    /// For each step, the part of its time that no longer counts as recent.
    forgotten_seconds: Vec<f64>,
    blocks_run: u64,
    /// How many of those ran beside another.
    pub blocks_shared: u64,
}

impl Pipeline {
    /// Until it has timed a block, the first stage has all the steps.
    pub fn new(schedule: &Schedule, spare_blocks: Vec<Block>) -> Self {
        let stages = spare_blocks.len() + 1;
        let mut cuts = vec![schedule.steps.len(); stages + 1];
        cuts[0] = 0;
        let forgotten_seconds = vec![0.0; schedule.steps.len()];
        Self { under_way: VecDeque::new(), spare_blocks, cuts, forgotten_seconds, blocks_run: 0, blocks_shared: 0 }
    }

    /// Takes in `block` and leaves another in its place; says whether that one is finished.
    pub fn advance(&mut self, schedule: &mut Schedule, block: &mut Block) -> bool {
        // Until threads first pay, one block does all the work, and stays in cache.
        if self.under_way.is_empty() && self.cuts[1] == schedule.steps.len() {
            schedule.all_steps().run_timed(block);
            self.count_block(schedule);
            return true;
        }
        let newest = std::mem::replace(block, Block::empty(block.clock));
        self.under_way.push_front(BlockUnderWay { block: newest, steps_passed: 0 });
        self.catch_up(schedule);
        self.run_stages(schedule);
        self.count_block(schedule);
        if let Some(spare) = self.spare_blocks.pop() {
            *block = spare;
            return false;
        }
        *block = self.under_way.pop_back().expect("a block was just put in").block;
        true
    }

    /// After a cut has moved on, brings each block to the start of its stage, the oldest first.
    fn catch_up(&mut self, schedule: &mut Schedule) {
        for (stage, under_way) in self.under_way.iter_mut().enumerate().rev() {
            let first = under_way.steps_passed;
            let stage_start = self.cuts[stage];
            if first < stage_start {
                let steps = &mut schedule.steps[first..stage_start];
                Steps { steps, first, loops: &schedule.loops }.run_timed(&under_way.block);
                under_way.steps_passed = stage_start;
            }
        }
    }

    fn run_stages(&mut self, schedule: &mut Schedule) {
        let mut jobs = Vec::new();
        let mut later_steps = &mut schedule.steps[..];
        for (stage, under_way) in self.under_way.iter_mut().enumerate() {
            let start = self.cuts[stage];
            let end = self.cuts[stage + 1];
            let (stage_steps, rest) = later_steps.split_at_mut(end - start);
            later_steps = rest;
            // After a cut has moved back, a block has passed some steps of its stage already.
            let first = under_way.steps_passed;
            if first < end {
                let steps = Steps { steps: &mut stage_steps[first - start..], first, loops: &schedule.loops };
                under_way.steps_passed = end;
                jobs.push((steps, &mut under_way.block));
            }
        }
        if jobs.len() > 1 {
            self.blocks_shared += 1;
        }
        side_by_side(jobs, |(steps, block)| steps.run_timed(block));
    }

    fn count_block(&mut self, schedule: &Schedule) {
        self.blocks_run += 1;
        if self.blocks_run == 1 || self.blocks_run.is_multiple_of(BLOCKS_BETWEEN_CUTS) {
            self.recut(schedule);
        }
    }

    /// The seconds that a block has lately taken to reach each step, and last to pass them all.
    fn seconds_to_each_step(&mut self, schedule: &Schedule) -> Vec<f64> {
        let mut elapsed = vec![0.0];
        let mut total = 0.0;
        for (step, forgotten) in schedule.steps.iter().zip(&mut self.forgotten_seconds) {
            let recent = step.details.seconds_spent - *forgotten;
            // Half of each measure carries over, which steadies the cuts.
            *forgotten += recent / 2.0;
            total += recent / (2 * BLOCKS_BETWEEN_CUTS) as f64;
            elapsed.push(total);
        }
        elapsed
    }

    /// Cuts the steps into stages of about equal recent cost, or into one if more would not pay.
    fn recut(&mut self, schedule: &Schedule) {
        let elapsed = self.seconds_to_each_step(schedule);
        let step_count = schedule.steps.len();
        let total = elapsed[step_count];
        let stages = self.cuts.len() - 1;
        for stage in 1..stages {
            let ideal = total * stage as f64 / stages as f64;
            let above = elapsed.partition_point(|&seconds| seconds < ideal).clamp(1, step_count);
            let below = above - 1;
            let nearest = if elapsed[above] - ideal < ideal - elapsed[below] { above } else { below };
            self.cuts[stage] = match schedule.loops.iter().find(|members| members.contains(&nearest)) {
                Some(feedback_loop) => feedback_loop.start,
                None => nearest,
            };
        }
        let slowest_stage = self.cuts.windows(2).map(|cut| elapsed[cut[1]] - elapsed[cut[0]]).fold(0.0, f64::max);
        if slowest_stage + HANDOVER_SECONDS > WORTHWHILE_SHARE * total {
            self.cuts[1..].fill(step_count);
        }
    }
}
