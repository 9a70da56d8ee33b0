//! One node with its wiring, ready to run.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::block::{Block, Span, Wiring};
use crate::node::{Io, Node};
use crate::signal::AnyHeldBuffer;

pub(crate) struct Step {
    pub node: Box<dyn Node>,
    pub wiring: Wiring,
    pub has_held_outputs: bool,
    pub details: Box<StepDetails>,
}

/// What a step needs only now and then, kept apart so that a long chain stays in cache.
pub(crate) struct StepDetails {
    pub name: Arc<str>,
    pub audio_outputs: Vec<usize>,
    pub held_outputs: Vec<HeldOutput>,
    pub closes_loop: bool,
    pub seconds_spent: f64,
}

/// An output that holds its value.
pub(crate) struct HeldOutput {
    pub buffer: usize,
    /// Its last value, kept between blocks.
    pub carry_over: Box<dyn AnyHeldBuffer>,
}

impl Step {
    #[inline]
    fn run(&mut self, span: &Span) {
        if self.has_held_outputs {
            self.run_with_held_outputs(span);
        } else {
            self.node.process(Io { span, wiring: &self.wiring });
        }
    }

    fn run_with_held_outputs(&mut self, span: &Span) {
        if span.frames.start == 0 {
            for output in &mut self.details.held_outputs {
                span.block.held[output.buffer].borrow_mut().start_block(&mut *output.carry_over);
            }
        }
        self.node.process(Io { span, wiring: &self.wiring });
        for output in &mut self.details.held_outputs {
            let mut buffer = span.block.held[output.buffer].borrow_mut();
            buffer.hold_until(span.frames.end);
            if span.ends_block() {
                buffer.end_block(&mut *output.carry_over);
            }
        }
    }

    fn close_loop(&mut self, span: &Span) {
        if self.details.closes_loop {
            self.node.close_loop(Io { span, wiring: &self.wiring });
        }
    }

    /// Whether an audio output has just passed `limit` or stopped being a number.
    pub fn exceeds(&self, span: &Span, limit: f32) -> bool {
        self.details.audio_outputs.iter().any(|&buffer| {
            let buffer = span.block.audio[buffer].borrow();
            !all_within(&buffer.samples()[span.first_sample..][..span.sample_count], limit)
        })
    }

    /// Takes over the running node and the held values of the same node in another schedule.
    pub fn take_state_from(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.node, &mut old.node);
        for (output, old_output) in self.details.held_outputs.iter_mut().zip(&mut old.details.held_outputs) {
            std::mem::swap(&mut output.carry_over, &mut old_output.carry_over);
        }
    }
}

/// Whether every sample is a number no further from zero than `limit`.
pub(crate) fn all_within(samples: &[f32], limit: f32) -> bool {
    // With no early exit, the loop is vectorised.
    samples.iter().fold(true, |all, sample| all & (sample.abs() <= limit))
}

/// Some successive steps of a schedule. They never hold just a part of a feedback loop.
pub(crate) struct Steps<'a> {
    pub steps: &'a mut [Step],
    /// The number of the first of them in the schedule.
    pub first: usize,
    /// The steps of each feedback loop of the schedule.
    pub loops: &'a [Range<usize>],
}

impl Steps<'_> {
    /// Runs them on a block, and calls `after` with each step and its number as it finishes.
    #[inline]
    pub fn run(self, block: &Block, mut after: impl FnMut(usize, &mut Step, &Span)) {
        let Self { steps, first, loops } = self;
        let own = first..first + steps.len();
        let mut run = |steps: &mut [Step], numbers: Range<usize>, span: &Span| {
            for (number, step) in numbers.clone().zip(&mut steps[numbers.start - first..numbers.end - first]) {
                step.run(span);
                after(number, step, span);
            }
        };
        let whole_block = Span::new(block, 0..block.frames);
        let mut next = first;
        for members in loops.iter().filter(|members| own.contains(&members.start)) {
            run(steps, next..members.start, &whole_block);
            // A loop runs one frame at a time, since each frame needs the one before.
            for frame in 0..block.frames {
                let span = Span::new(block, frame..frame + 1);
                run(steps, members.clone(), &span);
                for step in &mut steps[members.start - first..members.end - first] {
                    step.close_loop(&span);
                }
            }
            next = members.end;
        }
        run(steps, next..own.end, &whole_block);
    }

    /// Runs them, and adds to the time that each has spent.
    pub fn run_timed(self, block: &Block) {
        let mut start = Instant::now();
        self.run(block, |_, step, _| {
            let end = Instant::now();
            step.details.seconds_spent += (end - start).as_secs_f64();
            start = end;
        });
    }
}
