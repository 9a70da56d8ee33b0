//! A graph running at one clock, with its sources, as sound at the device's rate.

use std::collections::VecDeque;
use std::sync::Arc;

use anyhow::Result;
use melisma_engine::{Graph, Runner};

use super::looper::Looper;
use crate::audio::resample::Resampler;

/// The most frames that one call to `fill` may ask for.
pub const LONGEST_FILL: usize = 1024;
/// 60 dB over full scale: nobody means that.
const RUNAWAY: f32 = 1000.0;
const BLOCK_SAMPLES: usize = 512;
const RESAMPLER_CHUNK_SECONDS: f64 = 0.005;
const BYPASS_SECONDS: f64 = 0.02;

/// Samples waiting for a resampler, if there is one, and samples ready after it.
struct Queue {
    resampler: Option<Resampler>,
    waiting: Vec<f32>,
    ready: VecDeque<f32>,
}

impl Queue {
    fn new(from_hz: u32, to_hz: u32) -> Result<Self> {
        let resampler =
            (from_hz != to_hz).then(|| Resampler::new(from_hz, to_hz, RESAMPLER_CHUNK_SECONDS)).transpose()?;
        let [before, after] = resampler.as_ref().map_or([0; 2], Resampler::chunk);
        // Room for the widest ratio of rates, 24, on top of a chunk or two.
        Ok(Self {
            resampler,
            waiting: Vec::with_capacity(before),
            ready: VecDeque::with_capacity(4 * after + 64 * LONGEST_FILL),
        })
    }

    fn push(&mut self, sample: f32) {
        let Some(resampler) = &mut self.resampler else { return self.ready.push_back(sample) };
        self.waiting.push(sample);
        if self.waiting.len() == resampler.chunk()[0] {
            self.ready.extend(resampler.convert(&self.waiting));
            self.waiting.clear();
        }
    }

    fn chunk(&self) -> [usize; 2] {
        self.resampler.as_ref().map_or([0; 2], Resampler::chunk)
    }
}

pub struct Deck {
    /// One for each channel.
    pub runners: Vec<Runner>,
    frame: usize,
    loops: Vec<(usize, Arc<Looper>)>,
    microphone: Option<(usize, Queue)>,
    outputs: Vec<Queue>,
    has_dry: bool,
    /// From 0 for the patch to 1 for its input, and the step of a sample.
    dryness: f32,
    bypass_step: f32,
}

/// The output stopped being sound. It holds the first node that did, if one was seen to.
pub struct Runaway(pub Option<Arc<str>>);

impl Deck {
    /// `loops` and `microphone` have the positions of their inputs.
    pub fn new(
        graph: &Graph,
        device_hz: u32,
        loops: Vec<(usize, Arc<Looper>)>,
        microphone: Option<usize>,
    ) -> Result<Self> {
        let (clock, channels) = (graph.clock(), Self::channels(&loops));
        let outputs = (0..channels).map(|_| Queue::new(clock.rate(), device_hz)).collect::<Result<Vec<_>>>()?;
        let mut microphone =
            microphone.map(|binding| anyhow::Ok((binding, Queue::new(device_hz, clock.rate())?))).transpose()?;
        // The graph runs ahead by up to a frame and a chunk, and the microphone lags by a chunk.
        microphone
            .iter_mut()
            .for_each(|(_, queue)| queue.ready.resize(clock.frame() + outputs[0].chunk()[0] + queue.chunk()[1], 0.0));
        Ok(Self {
            runners: (0..channels).map(|_| Runner::new(graph, Self::block_frames(graph)).with_watch(RUNAWAY)).collect(),
            frame: clock.frame(),
            loops,
            microphone,
            outputs,
            has_dry: graph.taps().len() > 1,
            dryness: 0.0,
            bypass_step: (1.0 / (BYPASS_SECONDS * clock.hz())) as f32,
        })
    }

    pub fn channels(loops: &[(usize, Arc<Looper>)]) -> usize {
        loops.iter().map(|(_, looper)| looper.channels()).max().unwrap_or(1)
    }

    pub fn block_frames(graph: &Graph) -> usize {
        (BLOCK_SAMPLES / graph.clock().frame()).max(1)
    }

    /// Writes up to [`LONGEST_FILL`] frames, given as many samples of the microphone.
    pub fn fill(&mut self, out: &mut [[f32; 2]], heard: &[f32], is_bypassed: bool) -> Result<(), Runaway> {
        if let Some((_, queue)) = &mut self.microphone {
            heard.iter().for_each(|&sample| queue.push(if sample.is_finite() { sample } else { 0.0 }));
        }
        while let missing @ 1.. = out.len().saturating_sub(self.outputs[0].ready.len()) {
            let (queue, [chunk, _]) = (&self.outputs[0], self.outputs[0].chunk());
            let samples = if chunk > 0 { chunk - queue.waiting.len() } else { missing };
            self.run(samples.div_ceil(self.frame), is_bypassed)?;
        }
        let last = self.outputs.len() - 1;
        for (channel, queue) in self.outputs.iter_mut().enumerate() {
            let samples = queue.ready.drain(..out.len());
            out.iter_mut().zip(samples).for_each(|(frame, sample)| frame[channel..=1 - last + channel].fill(sample));
        }
        Ok(())
    }

    fn run(&mut self, frames: usize, is_bypassed: bool) -> Result<(), Runaway> {
        let (start, step) =
            (self.dryness, if is_bypassed && self.has_dry { self.bypass_step } else { -self.bypass_step });
        let mut length = 0;
        for (channel, (runner, queue)) in self.runners.iter_mut().zip(&mut self.outputs).enumerate() {
            let (position, block) = (runner.position() * self.frame as u64, runner.next_block(frames));
            length = block.frames() * self.frame;
            for (binding, looper) in &self.loops {
                block.input(*binding).into_iter().for_each(|samples| looper.read(channel, position, samples));
            }
            if let Some((samples, heard)) =
                self.microphone.as_ref().and_then(|(binding, heard)| Some((block.input(*binding)?, heard)))
            {
                samples
                    .iter_mut()
                    .zip(heard.ready.iter().chain(std::iter::repeat(&0.0)))
                    .for_each(|(sample, x)| *sample = *x);
            }
            runner.run();
            let numbers = |tap: usize| runner.finished().and_then(|block| block.tap(tap).numbers());
            let (Some(wet), Some(dry)) = (numbers(0), numbers(usize::from(self.has_dry))) else {
                return Err(Runaway(None));
            };
            if !wet.iter().fold(true, |is_sound, x| is_sound & (x.abs() <= RUNAWAY)) {
                return Err(Runaway(runner.suspect().cloned()));
            }
            self.dryness = start;
            for (wet, dry) in wet.iter().zip(&*dry) {
                self.dryness = (self.dryness + step).clamp(0.0, 1.0);
                queue.push(wet + (dry - wet) * super::player::eased(self.dryness));
            }
        }
        self.microphone.iter_mut().for_each(|(_, heard)| _ = heard.ready.drain(..length.min(heard.ready.len())));
        Ok(())
    }
}
