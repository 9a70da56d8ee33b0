//! A processor with its sources, as stereo at the device's rate. Once made, it never allocates.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use melisma_engine::{Graph, Processor};

use super::looper::{LoopedTake, Playhead};
use super::probes::Probes;
use super::rate_queue::{LONGEST_FILL, RateQueue};
use super::trail::Trail;
use super::transport::Transport;

/// 60 dB over full scale: nobody means that.
const RUNAWAY_LEVEL: f32 = 1000.0;
/// Left and right.
pub(super) const PLAYED_CHANNELS: usize = 2;

/// The audio of one binding.
#[derive(Clone)]
pub(super) enum LiveSource {
    Take(Arc<LoopedTake>),
    Microphone { channels: usize },
}

/// The output stopped being sound.
pub(super) struct Runaway {
    /// The first node that did, if one was seen to.
    pub node: Option<Arc<str>>,
}

pub(super) struct LiveGraph {
    pub processor: Processor,
    playhead: Playhead,
    trail: Trail,
    /// In the order of their bindings.
    sources: Vec<LiveSource>,
    /// One for each channel of the microphone.
    microphone: Vec<RateQueue>,
    /// One for each channel of the processor.
    inputs: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
    /// One for each channel that is played.
    played: Vec<RateQueue>,
}

impl LiveGraph {
    pub fn new(graph: &Graph, device_hz: u32, sources: Vec<LiveSource>, loop_bounds: Range<u64>) -> Result<Self> {
        let rate_hz = graph.clock().rate();
        let processor = Processor::new(graph).with_watch(RUNAWAY_LEVEL);
        let played_channels = processor.output_channels().min(PLAYED_CHANNELS);
        let played = (0..played_channels).map(|_| RateQueue::new(rate_hz, device_hz)).collect::<Result<Vec<_>>>()?;
        let mut microphone = Vec::new();
        for source in &sources {
            let LiveSource::Microphone { channels } = *source else { continue };
            for _ in 0..channels {
                let mut queue = RateQueue::new(device_hz, rate_hz)?;
                // With resampling, the graph runs ahead by up to a chunk and the microphone lags by one.
                queue.ready.resize(played[0].input_chunk() + queue.output_chunk(), 0.0);
                microphone.push(queue);
            }
        }
        let buffers = |count: usize| (0..count).map(|_| Vec::with_capacity(LONGEST_FILL)).collect();
        Ok(Self {
            inputs: buffers(processor.input_channels()),
            outputs: buffers(processor.output_channels()),
            processor,
            playhead: Playhead::new(loop_bounds, rate_hz),
            trail: Trail::new(),
            sources,
            microphone,
            played,
        })
    }

    fn rate_hz(&self) -> f64 {
        self.processor.graph().clock().hz()
    }

    /// From its start until the first sound leaves it, or a little more.
    pub fn latency_seconds(&self) -> f64 {
        (self.processor.latency() + self.played[0].input_chunk()) as f64 / self.rate_hz()
    }

    pub fn position_seconds(&self) -> f64 {
        self.playhead.position as f64 / self.rate_hz()
    }

    /// The time in the take of what leaves the graph now, on a wire that lags by so many frames, or else
    /// on the output.
    pub fn heard_seconds(&self, wire_latency_frames: Option<usize>) -> f64 {
        let frame = self.processor.graph().clock().frame();
        let latency = wire_latency_frames.map_or(self.processor.latency(), |frames| frames * frame);
        let heard = self.trail.position_before(latency).filter(|_| !self.playhead.is_paused);
        heard.unwrap_or(self.playhead.position) as f64 / self.rate_hz()
    }

    pub fn seek(&mut self, seconds: f64) {
        self.playhead.jump((seconds * self.rate_hz()).round() as u64);
    }

    /// A host's position comes through seconds, so it may be off by a sample without having jumped.
    pub fn keep_up_with(&mut self, sample: u64) {
        if sample.abs_diff(self.playhead.position) > 1 {
            self.playhead.jump(sample);
        }
    }

    pub fn follow(&mut self, transport: Transport) {
        let rate_hz = self.rate_hz();
        let sample_at = |seconds: f64| (seconds * rate_hz).round() as u64;
        let heard_seconds = self.heard_seconds(None);
        let was_paused = self.playhead.is_paused;
        self.playhead.pause(transport.is_paused);
        if transport.is_paused != was_paused {
            self.trail.clear();
        }
        // What has gone in and has not been heard yet is played again after the pause.
        if transport.is_paused && !was_paused {
            self.playhead.jump(sample_at(heard_seconds));
        }
        self.playhead.loop_over(transport.loop_seconds.map(|[start, end]| sample_at(start)..sample_at(end)));
    }

    /// Writes up to [`LONGEST_FILL`] frames, given as many of the microphone. Its channels past the graph's own
    /// are passed over.
    pub fn fill(
        &mut self,
        out: &mut [[f32; PLAYED_CHANNELS]],
        heard: &[f32],
        probes: &mut Probes,
    ) -> Result<(), Runaway> {
        for frame in heard.chunks((heard.len() / out.len().max(1)).max(1)) {
            for (queue, &sample) in self.microphone.iter_mut().zip(frame) {
                queue.push(if sample.is_finite() { sample } else { 0.0 });
            }
        }
        while let wanted @ 1.. = self.played[0].samples_to_push(out.len()) {
            // A run ends with the loop, so that the processor hears of the jump at its very sample.
            let until_end = self.playhead.samples_until_end().min(LONGEST_FILL as u64) as usize;
            self.run(wanted.min(until_end), probes)?;
        }
        for side in 0..PLAYED_CHANNELS {
            // Mono goes to both sides.
            let queue = &self.played[side.min(self.played.len() - 1)];
            for (frame, sample) in out.iter_mut().zip(&queue.ready) {
                frame[side] = *sample;
            }
        }
        for queue in &mut self.played {
            queue.ready.drain(..out.len());
        }
        Ok(())
    }

    fn run(&mut self, samples: usize, probes: &mut Probes) -> Result<(), Runaway> {
        for buffer in self.inputs.iter_mut().chain(&mut self.outputs) {
            buffer.resize(samples, 0.0);
        }
        self.read_sources();
        self.processor.seek(self.playhead.position as i64);
        self.trail.note(self.playhead.position, self.playhead.is_paused, samples);
        self.playhead.advance(samples);
        let (wires, sink) = probes.wires_and_sink();
        // In a pause, pictures stand still too.
        let wires = if self.playhead.is_paused { &[] } else { wires };
        if self.processor.process_and_probe(&self.inputs, &mut self.outputs, wires, sink).is_err() {
            return Err(Runaway { node: self.processor.suspect().cloned() });
        }
        for (queue, output) in self.played.iter_mut().zip(&self.outputs) {
            for &sample in output {
                queue.push(sample);
            }
        }
        Ok(())
    }

    fn read_sources(&mut self) {
        let mut inputs = self.inputs.iter_mut();
        for source in &self.sources {
            match source {
                LiveSource::Take(take) => {
                    for (channel, input) in inputs.by_ref().take(take.channels.len()).enumerate() {
                        self.playhead.read(take, channel, input);
                    }
                }
                LiveSource::Microphone { .. } => {
                    for (queue, input) in self.microphone.iter_mut().zip(inputs.by_ref()) {
                        input.fill_with(|| queue.ready.pop_front().unwrap_or(0.0));
                    }
                }
            }
        }
    }
}
