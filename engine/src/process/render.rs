//! A whole take through a processor: silence is fed after its end until the slowest tap has caught
//! up, and each tap's latency is trimmed, so that what comes out lines up with what went in.

use std::ops::Range;
use std::sync::Arc;

use super::processor::Processor;
use crate::block::Block;
use crate::graph::{Graph, Tap};
use crate::run::all_within;
use crate::runner::{MOST_STAGES, Runner};
use crate::signal::{AnySignal, Storage};
use crate::swap::Swap;

/// Where a [`Render`] reads its input and writes its taps. Times are seconds of the input.
pub trait RenderIo {
    /// What reading or writing can fail with.
    type Error;

    /// Writes the next `count` samples to the start of each input channel, with silence after the
    /// end of any. Gives how many the longest had: fewer than `count` only at its end.
    fn read(&mut self, channels: &mut [Vec<f32>], count: usize) -> Result<usize, Self::Error>;

    /// Takes the next samples of an audio tap. Its channels come by turns, with as many each.
    fn write_audio(&mut self, tap: usize, channel: usize, samples: &[f32]) -> Result<(), Self::Error>;

    /// Takes a value of a control tap.
    fn write_number(&mut self, tap: usize, channel: usize, seconds: f64, number: f32) -> Result<(), Self::Error>;

    /// Takes a fresh value of any other tap.
    fn write_value(
        &mut self,
        tap: usize,
        channel: usize,
        seconds: f64,
        value: &dyn AnySignal,
    ) -> Result<(), Self::Error>;

    /// Whether a tap's reader also needs the value whose hop holds the end of the input, although
    /// that describes an instant past the end.
    fn wants_last_hop(&self, _tap: usize) -> bool {
        false
    }
}

/// How a [`Render`] is run. Only `length` changes its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenderSettings {
    /// Samples to render. Without it, the render is as long as its input, or as a node stretches that to.
    pub length: Option<u64>,
    /// Frames that a node is given at a time. Without it, a size that suits the graph.
    pub block_frames: Option<usize>,
    /// Threads of the current rayon pool to use. With more than one, swaps are refused.
    pub threads: usize,
    /// Times every node, for [`Runner::profile`].
    pub is_profiled: bool,
    /// Stops at a tap's first value that is not finite.
    pub stops_at_fault: bool,
}

impl Default for RenderSettings {
    fn default() -> Self {
        Self { length: None, block_frames: None, threads: 1, is_profiled: false, stops_at_fault: true }
    }
}

impl RenderSettings {
    /// How many blocks a render keeps at most.
    pub fn blocks_under_way(&self) -> usize {
        self.threads.clamp(1, MOST_STAGES)
    }

    /// The block size that a render of this graph has.
    pub fn block_frames_for(&self, graph: &Graph) -> usize {
        // With threads several blocks are under way, and share the cache.
        let shares = self.threads.clamp(1, 2);
        self.block_frames.unwrap_or(graph.offline_block() / shares).max(1)
    }
}

/// Why a [`Render`] stopped.
#[derive(Debug)]
pub enum RenderError<E> {
    /// Reading or writing failed.
    Io(E),
    /// A tap carried a value that is not finite.
    NotFinite {
        /// The first node whose audio was not, if there is one.
        node: Option<Arc<str>>,
        /// The start of the block in which it happened.
        seconds: f64,
    },
}

/// Runs a graph on a whole take, in constant memory.
pub struct Render {
    processor: Processor,
    inputs: Vec<Vec<f32>>,
    /// Samples of the input, once that is known.
    length: Option<u64>,
    /// Samples of every tap, if the host has said.
    asked_length: Option<u64>,
    /// With threads, blocks come out some steps after they went in.
    frames_out: u64,
    stops_at_fault: bool,
}

impl Render {
    /// A render that has not started.
    pub fn new(graph: &Graph, settings: &RenderSettings) -> Self {
        let mut runner = Runner::new(graph, settings.block_frames_for(graph)).with_threads(settings.threads);
        if settings.is_profiled {
            runner = runner.with_profile();
        }
        let block_samples = runner.block_frames() * graph.clock.frame();
        // A tap that shortens the take needs more of it than it gives.
        let least_factor = graph.taps.iter().map(|tap| tap.stretch.factor).fold(1.0, f64::min);
        Self {
            // Its taps are read from its blocks, so it needs no output of its own.
            processor: Processor::around(runner, 0),
            inputs: vec![vec![0.0; block_samples]; graph.input_channel_count()],
            length: settings.length.map(|length| (length as f64 / least_factor) as u64),
            asked_length: settings.length,
            frames_out: 0,
            stops_at_fault: settings.stops_at_fault,
        }
    }

    /// Its runner, for remarks and the profile.
    pub fn runner(&self) -> &Runner {
        &self.processor.runner
    }

    /// Starts a swap to a graph whose taps have the [same latencies](crate::Options::tap_latencies).
    pub fn begin_swap(&mut self, swap: Box<Swap>) -> Result<(), Box<Swap>> {
        self.processor.begin_swap(swap)
    }

    /// Gives up a swap that is not heard yet, and says whether it did.
    pub fn cancel_swap(&mut self) -> bool {
        self.processor.cancel_swap()
    }

    /// Frames until the swap under way has settled, if there is one.
    pub fn frames_until_settled(&mut self) -> Option<u64> {
        drop(self.processor.take_spent());
        self.runner().frames_until_settled()
    }

    fn frame_samples(&self) -> u64 {
        self.processor.graph().clock.frame() as u64
    }

    /// Samples of the input that have been taken in.
    pub fn samples_done(&self) -> u64 {
        (self.runner().position() * self.frame_samples()).min(self.length.unwrap_or(u64::MAX))
    }

    /// A tap's samples, once that is known.
    fn length_of(&self, tap: &Tap) -> Option<u64> {
        self.asked_length.or(Some(tap.stretch.samples(self.length?, self.processor.graph().clock.hz())))
    }

    /// The frame that holds the end, and those that the slowest tap needs after it.
    fn frames_needed(&self) -> Option<u64> {
        let mut last_frame = self.length? / self.frame_samples();
        for tap in &self.processor.graph().taps {
            last_frame = last_frame.max(self.length_of(tap)? / self.frame_samples() + tap.latency() as u64);
        }
        Some(last_frame + 1)
    }

    /// Whether every tap has been written to its end.
    pub fn is_done(&self) -> bool {
        self.frames_needed().is_some_and(|needed| self.frames_out >= needed)
    }

    /// Runs to the end.
    pub fn run<Io: RenderIo>(&mut self, io: &mut Io) -> Result<(), RenderError<Io::Error>> {
        while !self.is_done() {
            self.step(io, u64::MAX)?;
        }
        Ok(())
    }

    /// Runs one block, of at most so many frames.
    pub fn step<Io: RenderIo>(&mut self, io: &mut Io, most_frames: u64) -> Result<(), RenderError<Io::Error>> {
        let frames_left =
            self.frames_needed().map_or(u64::MAX, |needed| needed.saturating_sub(self.runner().position()));
        let frames = most_frames.min(frames_left).clamp(1, self.runner().block_frames() as u64);
        let samples = (frames * self.frame_samples()) as usize;
        self.read_input(io, samples).map_err(RenderError::Io)?;
        self.processor.advance(&self.inputs, 0..samples, frames as usize, &[], &mut |_| {});
        if let Some(block) = self.processor.finished_block() {
            self.frames_out = block.position + block.frames as u64;
            if self.stops_at_fault && !taps_are_finite(block, &self.processor.graph().taps) {
                let seconds = block.position as f64 * block.clock.frame_seconds();
                return Err(RenderError::NotFinite { node: self.processor.runner.rerun_to_find_fault(), seconds });
            }
            self.write_taps(block, io).map_err(RenderError::Io)?;
        }
        Ok(())
    }

    fn read_input<Io: RenderIo>(&mut self, io: &mut Io, samples: usize) -> Result<(), Io::Error> {
        let done = self.samples_done();
        let wanted = self.length.map_or(samples, |length| (length - done).min(samples as u64) as usize);
        let count = io.read(&mut self.inputs, wanted)?;
        for input in &mut self.inputs {
            input[count..samples].fill(0.0);
        }
        if self.length.is_none() && count < samples {
            self.length = Some(done + count as u64);
        }
        if let Some(length) = self.length {
            self.processor.runner.end_input(length);
        }
        Ok(())
    }

    fn write_taps<Io: RenderIo>(&self, block: &Block, io: &mut Io) -> Result<(), Io::Error> {
        for (index, tap) in self.processor.graph().taps.iter().enumerate() {
            // Half of the range, so that a latency can be added to it.
            let length = self.length_of(tap).unwrap_or(u64::MAX / 2);
            match tap.signal.storage {
                Storage::Audio => write_audio(block, index, tap, length, io)?,
                Storage::Control | Storage::Held(_) => write_values(block, index, tap, length, io)?,
            }
        }
        Ok(())
    }
}

fn taps_are_finite(block: &Block, taps: &[Tap]) -> bool {
    taps.iter().enumerate().all(|(index, tap)| {
        let mut channels = (0..tap.channels()).filter_map(|channel| block.tap_channel(index, channel).numbers());
        channels.all(|numbers| all_within(&numbers, f32::MAX))
    })
}

/// Which samples of a block come after a tap's latency and before the end.
fn samples_of_the_take(block: &Block, tap: &Tap, length: u64) -> Range<usize> {
    let frame_samples = block.clock.frame() as u64;
    let block_start = block.position * frame_samples;
    let take_start = tap.latency_frames as u64 * frame_samples;
    let in_block = |sample: u64| sample.saturating_sub(block_start).min(block.frames as u64 * frame_samples) as usize;
    in_block(take_start)..in_block(take_start + length)
}

fn write_audio<Io: RenderIo>(
    block: &Block,
    index: usize,
    tap: &Tap,
    length: u64,
    io: &mut Io,
) -> Result<(), Io::Error> {
    for channel in 0..tap.channels() {
        if let Some(samples) = block.tap_channel(index, channel).numbers() {
            io.write_audio(index, channel, &samples[samples_of_the_take(block, tap, length)])?;
        }
    }
    Ok(())
}

fn write_values<Io: RenderIo>(
    block: &Block,
    index: usize,
    tap: &Tap,
    length: u64,
    io: &mut Io,
) -> Result<(), Io::Error> {
    let hop = tap.hop() as u64;
    let frames_past_the_end = if io.wants_last_hop(index) { hop } else { 1 };
    let last_instant = length / block.clock.frame() as u64 + frames_past_the_end;
    for frame in 0..block.frames {
        // A value describes the end of its hop, counted here in frames of the input.
        let Some(instant) = (block.position + frame as u64 + hop).checked_sub(tap.latency_frames as u64) else {
            continue;
        };
        if instant > last_instant {
            break;
        }
        let seconds = instant as f64 * block.clock.frame_seconds();
        for channel in 0..tap.channels() {
            let view = block.tap_channel(index, channel);
            if let Some(numbers) = view.numbers() {
                io.write_number(index, channel, seconds, numbers[frame])?;
            } else if let Some((value, true)) = view.value(frame) {
                io.write_value(index, channel, seconds, &*value)?;
            }
        }
    }
    Ok(())
}
