//! Threads for offline runs: the steps are cut into stages that work on successive blocks.
//!
//! Every node still sees every block in order, so where the cuts fall cannot change the result,
//! and they are free to follow the measured cost of the steps. Independent branches end up in
//! different stages just as successive ones do.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use super::Block;
use super::crew::side_by_side;
use super::plan::{Plan, run_steps};
use super::step::Step;

/// Handing a stage to another thread costs about this much.
const HANDOVER_SECONDS: f64 = 50e-6;
const BLOCKS_BETWEEN_CUTS: u64 = 4;

pub(crate) struct Pipeline {
    /// Blocks under way, newest first, each with the number of steps it has passed.
    under_way: VecDeque<(Block, usize)>,
    spare: Vec<Block>,
    /// Where each stage starts, and last the number of steps.
    cuts: Vec<usize>,
    spent_before: Vec<f64>,
    blocks_run: u64,
}

impl Pipeline {
    pub fn new(plan: &Plan, spare: Vec<Block>) -> Self {
        let mut cuts = vec![plan.steps.len(); spare.len() + 2];
        cuts[0] = 0;
        let spent_before = vec![0.0; plan.steps.len()];
        Self { under_way: VecDeque::new(), spare, cuts, spent_before, blocks_run: 0 }
    }

    /// Takes in `block` and leaves another in its place; says whether that one is finished.
    pub fn advance(&mut self, plan: &mut Plan, block: &mut Block) -> bool {
        let Plan { steps, loops, .. } = plan;
        let stages = self.cuts.len() - 1;
        // Until threads first pay, one block does all the work, and stays in cache.
        if self.under_way.is_empty() && self.cuts[1] == steps.len() {
            run_timed(steps, 0, loops, block);
            self.count_block(steps, loops);
            return true;
        }
        self.under_way.push_front((std::mem::replace(block, Block::empty(block.clock)), 0));
        // After a cut has moved on, older blocks catch up with it first.
        for (stage, (block, passed)) in self.under_way.iter_mut().enumerate().rev() {
            if *passed < self.cuts[stage] {
                run_timed(&mut steps[*passed..self.cuts[stage]], *passed, loops, block);
                *passed = self.cuts[stage];
            }
        }
        let (mut jobs, mut rest) = (Vec::with_capacity(stages), &mut steps[..]);
        for (stage, (block, passed)) in self.under_way.iter_mut().enumerate() {
            let (start, end) = (self.cuts[stage], self.cuts[stage + 1]);
            let own;
            (own, rest) = rest.split_at_mut(end - start);
            if *passed < end {
                jobs.push((&mut own[*passed - start..], *passed, block));
                *passed = end;
            }
        }
        side_by_side(jobs, |(steps, first, block)| run_timed(steps, first, loops, block));
        self.count_block(steps, loops);
        let next = self.spare.pop().map(|spare| (spare, false));
        let finished = || self.under_way.pop_back().map(|(oldest, _)| (oldest, true));
        let (next, is_finished) = next.or_else(finished).expect("a block was just put in");
        *block = next;
        is_finished
    }

    fn count_block(&mut self, steps: &[Step], loops: &[Range<usize>]) {
        self.blocks_run += 1;
        if self.blocks_run == 1 || self.blocks_run.is_multiple_of(BLOCKS_BETWEEN_CUTS) {
            self.recut(steps, loops);
        }
    }

    /// Cuts the steps into stages of about equal recent cost, or into one if more would not pay.
    fn recut(&mut self, steps: &[Step], loops: &[Range<usize>]) {
        let mut elapsed = vec![0.0];
        for (step, before) in steps.iter().zip(&mut self.spent_before) {
            let recent = step.details.seconds_spent - *before;
            // Half of each measure carries over, which steadies the cuts.
            *before += recent / 2.0;
            elapsed.push(elapsed[elapsed.len() - 1] + recent / (2 * BLOCKS_BETWEEN_CUTS) as f64);
        }
        let (stages, total) = (self.cuts.len() - 1, elapsed[steps.len()]);
        for stage in 1..stages {
            let ideal = total * stage as f64 / stages as f64;
            let above = elapsed.partition_point(|&time| time < ideal).clamp(1, steps.len());
            let cut = if elapsed[above] - ideal < ideal - elapsed[above - 1] { above } else { above - 1 };
            let within = loops.iter().find(|members| members.contains(&cut));
            self.cuts[stage] = within.map_or(cut, |members| members.start);
        }
        let longest = self.cuts.windows(2).map(|cut| elapsed[cut[1]] - elapsed[cut[0]]).fold(0.0, f64::max);
        if longest + HANDOVER_SECONDS > 0.95 * total {
            self.cuts[1..].fill(steps.len());
        }
    }
}

pub(crate) fn run_timed(steps: &mut [Step], first: usize, loops: &[Range<usize>], block: &Block) {
    let mut last = Instant::now();
    run_steps(steps, first, loops, block, |step, _| {
        let now = Instant::now();
        step.details.seconds_spent += (now - std::mem::replace(&mut last, now)).as_secs_f64();
    });
}
