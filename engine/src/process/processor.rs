//! A graph behind the interface of an audio callback.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::framer::Framer;
use super::monitor::{Heard, Monitor};
use crate::block::{Block, Event};
use crate::graph::Graph;
use crate::name_id::NameId;
use crate::node::Remark;
use crate::quantity::Quantity;
use crate::run::{ParamError, Probe, all_within};
use crate::runner::Runner;
use crate::signal::{Audio, Wired};
use crate::swap::Swap;

/// A longer call is run in several blocks, which keeps the buffers in cache.
const LIVE_BLOCK_SAMPLES: usize = 512;

/// Why a call to [`Processor::process`] gave silence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProcessError {
    /// The inputs or outputs were not as many as the processor has, or differed in length.
    WrongShape,
    /// The sound stopped being a number, or passed the limit of [`Processor::with_watch`].
    Runaway,
}

impl fmt::Display for ProcessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::WrongShape => "the processor needs a slice for each of its channels, all of one length",
            Self::Runaway => "the sound ran away or stopped being a number",
        })
    }
}

impl std::error::Error for ProcessError {}

/// Runs a graph on any number of samples a call, and gives the same sound however they are cut.
///
/// Making one, [`reset`](Self::reset), [`remarks`](Self::remarks) and dropping one belong outside
/// the audio thread. Nothing else here allocates, frees, locks or does I/O.
pub struct Processor {
    pub(super) runner: Runner,
    framer: Framer,
    monitor: Monitor,
    /// For each output channel, the samples that have been made and not yet given out.
    queues: Vec<VecDeque<f32>>,
    watch_limit: Option<f32>,
}

impl Processor {
    /// A processor whose output is the graph's first tap. If that is not audio, it has no output
    /// channels, and its wires are read by [probing](Self::process_and_probe).
    pub fn new(graph: &Graph) -> Self {
        let first_tap = graph.taps.first().filter(|tap| tap.signal == Audio::TYPE);
        let output_channels = first_tap.map_or(0, |tap| tap.channels());
        Self::around(Runner::new(graph, Self::block_frames(graph)), output_channels)
    }

    pub(super) fn around(runner: Runner, output_channels: usize) -> Self {
        let clock = runner.graph().clock;
        let block_samples = runner.block_frames() * clock.frame();
        let mut queues = Vec::new();
        for _ in 0..output_channels {
            let mut queue = VecDeque::with_capacity(block_samples + clock.frame());
            // The first sample of a frame cannot be made until its last has come in.
            queue.resize(clock.frame() - 1, 0.0);
            queues.push(queue);
        }
        Self {
            framer: Framer::new(runner.graph()),
            monitor: Monitor::new(output_channels, block_samples, clock.hz()),
            queues,
            runner,
            watch_limit: None,
        }
    }

    fn block_frames(graph: &Graph) -> usize {
        (LIVE_BLOCK_SAMPLES / graph.clock.frame()).max(1)
    }

    /// Takes any sample beyond `limit` for a runaway, and checks every node's audio to find its
    /// [`suspect`](Self::suspect).
    pub fn with_watch(self, limit: f32) -> Self {
        Self { runner: self.runner.with_watch(limit), watch_limit: Some(limit), ..self }
    }

    /// The graph that it runs; during a swap, the new one.
    pub fn graph(&self) -> &Graph {
        self.runner.graph()
    }

    /// How many slices [`process`](Self::process) reads.
    pub fn input_channels(&self) -> usize {
        self.graph().input_channel_count()
    }

    /// How many slices it writes. A processor with one channel also fills any number alike.
    pub fn output_channels(&self) -> usize {
        self.queues.len()
    }

    /// Samples by which the output lags the input. A swap can change it.
    pub fn latency(&self) -> usize {
        self.graph().processor_latency()
    }

    /// Runs as many samples as each slice has.
    pub fn process(&mut self, inputs: &[&[f32]], outputs: &mut [&mut [f32]]) -> Result<(), ProcessError> {
        self.process_and_probe(inputs, outputs, &[], |_| {})
    }

    /// The same, and shows `on_probe` what each of `wires` carries, block by block. A wire is named
    /// as a tap would be, such as `"stages.excitation"` or `"choir[2]/pitch"`. Those that the graph
    /// [does not run](Graph::has_wire) are passed over, and so are any past 64 channels in all.
    pub fn process_and_probe(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
        wires: &[NameId],
        mut on_probe: impl FnMut(Probe),
    ) -> Result<(), ProcessError> {
        let outcome = self.sample_count(inputs, outputs).and_then(|count| {
            let mut done = 0;
            while done < count {
                let taken = self.advance(inputs, done..count, usize::MAX, wires, &mut on_probe);
                self.give_out(outputs, done..done + taken);
                done += taken;
            }
            self.check(outputs)
        });
        if outcome.is_err() {
            for output in outputs {
                output.as_mut().fill(0.0);
            }
        }
        outcome
    }

    fn sample_count(
        &self,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) -> Result<usize, ProcessError> {
        let outputs_fit = outputs.len() == self.output_channels() || self.output_channels() == 1;
        let counts_fit = outputs_fit && inputs.len() == self.input_channels();
        let input_lengths = inputs.iter().map(|input| input.as_ref().len());
        let mut lengths = input_lengths.chain(outputs.iter_mut().map(|output| output.as_mut().len()));
        let count = lengths.next().unwrap_or(0);
        if counts_fit && lengths.all(|length| length == count) { Ok(count) } else { Err(ProcessError::WrongShape) }
    }

    /// Takes in samples until they make a block or run out, and runs the block if there is one.
    /// Gives how many it took. Live sound and renders both come through here.
    pub(super) fn advance(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        range: Range<usize>,
        most_frames: usize,
        wires: &[NameId],
        on_probe: &mut dyn FnMut(Probe),
    ) -> usize {
        let most_frames = most_frames.min(self.runner.block_frames());
        let intake = self.framer.take_in(inputs, range, most_frames, &mut self.runner);
        if !intake.has_block {
            return intake.samples;
        }
        self.monitor.start_block();
        let soloed = self.monitor.probed_wires().into_iter().flatten().filter(|wire| !wires.contains(wire));
        self.runner.run_probed(soloed.chain(wires.iter().copied()), &mut |probe| {
            self.monitor.capture(probe);
            if wires.contains(&probe.wire) {
                on_probe(probe);
            }
        });
        if let Some(block) = self.runner.finished() {
            self.monitor.finish_block(block, self.runner.graph(), &mut self.queues);
        }
        intake.samples
    }

    pub(super) fn finished_block(&self) -> Option<&Block> {
        self.runner.finished()
    }

    fn give_out(&mut self, outputs: &mut [impl AsMut<[f32]>], range: Range<usize>) {
        for (output, queue) in outputs.iter_mut().zip(self.queues.iter().cycle()) {
            for (out, sample) in output.as_mut()[range.clone()].iter_mut().zip(queue) {
                *out = *sample;
            }
        }
        for queue in &mut self.queues {
            queue.drain(..range.len());
        }
    }

    fn check(&self, outputs: &mut [impl AsMut<[f32]>]) -> Result<(), ProcessError> {
        let limit = self.watch_limit.unwrap_or(f32::MAX);
        let is_sound = outputs.iter_mut().all(|output| all_within(output.as_mut(), limit));
        if is_sound { Ok(()) } else { Err(ProcessError::Runaway) }
    }

    /// After a runaway under a [watch](Self::with_watch), the first node that passed the limit.
    pub fn suspect(&self) -> Option<&Arc<str>> {
        self.runner.suspect()
    }

    /// Sets a [live param](Graph::live_params), which then glides; see [`Runner::set_param`].
    pub fn set(&mut self, name: impl Into<NameId>, value: impl Into<Quantity>) -> Result<(), ParamError> {
        self.runner.set_param(name, value)
    }

    /// Chooses what the output carries, behind a short fade.
    pub fn listen_to(&mut self, heard: Heard) {
        self.monitor.wanted = heard;
    }

    fn samples_taken(&self) -> u64 {
        self.runner.position() * self.graph().clock.frame() as u64 + self.framer.leftover_count() as u64
    }

    /// Where in the take the next input sample lies, in samples.
    pub fn position(&self) -> i64 {
        self.runner.timeline.take_sample(self.samples_taken())
    }

    /// Says where in the take the next input sample lies. Curves, melodies and tables go there,
    /// and all else runs on. It may be called before every call with the host's own position.
    pub fn seek(&mut self, take_sample: i64) {
        let now = self.samples_taken();
        self.runner.timeline.jump(now, take_sample);
    }

    /// Sends a note or a controller at the next input sample; to place one within a callback, cut
    /// the callback there. Says false if 512 are already waiting for the same frame.
    pub fn send(&mut self, event: Event) -> bool {
        self.runner.send(event)
    }

    /// Goes back to the state of a new processor of the same graph, and keeps the params as set.
    /// It allocates. On the audio thread, exchange the processor for one made elsewhere.
    pub fn reset(&mut self) {
        let mut fresh = Self::new(self.graph());
        fresh.runner.take_params_from(&self.runner);
        *self = match self.watch_limit {
            Some(limit) => fresh.with_watch(limit),
            None => fresh,
        };
    }

    /// Prepares, on any thread, the swap of a processor that runs `old`; see [`Swap::prepare`].
    pub fn prepare_swap(old: &Graph, new: &Graph) -> Option<Box<Swap>> {
        Swap::prepare(old, new, Self::block_frames(old))
    }

    /// Starts a swap; see [`Runner::begin_swap`].
    pub fn begin_swap(&mut self, swap: Box<Swap>) -> Result<(), Box<Swap>> {
        self.runner.begin_swap(swap)
    }

    /// Gives up a swap that is not heard yet; see [`Runner::cancel_swap`].
    pub fn cancel_swap(&mut self) -> bool {
        self.runner.cancel_swap()
    }

    /// The swap that has ended, to be dropped away from the audio thread.
    pub fn take_spent(&mut self) -> Option<Box<Swap>> {
        self.runner.take_spent()
    }

    /// What the nodes have to say about the sound so far, each with its node's name.
    pub fn remarks(&self) -> impl Iterator<Item = (&str, Remark)> {
        self.runner.remarks()
    }
}
