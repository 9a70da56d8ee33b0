//! One offline run: inputs through a graph into files, in constant memory.

mod reloads;
mod sink;
mod table;
mod tap_reader;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use melisma_engine::{Block, Graph, Remark, Runner, limits};
use rayon::prelude::*;

use crate::args::{Named, Offline};
use crate::audio::AudioStream;
use crate::files::pending::{Pending, check_distinct};
use crate::session::Session;
use crate::terminal::Usage;
use reloads::Reloads;
pub use sink::{Sink, check_kind, usual_extension};
use tap_reader::TapReader;

const USUAL_SECONDS: f64 = 4.0;

pub struct Job<'a> {
    pub inputs: &'a [Named],
    pub outputs: &'a [Named],
    pub offline: &'a Offline,
    pub reloads: &'a [(f64, PathBuf)],
    /// Threads of the current pool that this job may use.
    pub threads: usize,
    pub is_profiled: bool,
}

/// What the job tells its caller while it runs.
pub trait Observer {
    fn compiled(&mut self, _graph: &Graph) {}
    /// Seconds done, and in all if that is known.
    fn progressed(&mut self, _seconds: f64, _total: Option<f64>) {}
    fn warn(&mut self, warning: String);
}

pub struct Finished {
    pub seconds: f64,
    /// The seconds spent in each node, if the job was profiled.
    pub profile: Vec<(String, f64)>,
}

pub fn render(session: &mut Session, job: &Job, observer: &mut dyn Observer) -> Result<Finished> {
    let (graph, streams) = prepare(session, job)?;
    observer.compiled(&graph);
    let (clock, channels) = (graph.clock(), channel_count(&streams)?);
    let stored = session.stored_seconds().into_iter().chain(graph.length_seconds()).reduce(f64::max);
    if streams.is_empty() && job.offline.duration.or(stored).is_none() {
        observer.warn(format!(
            "nothing in the patch says how long it lasts, so it runs for {USUAL_SECONDS} s; see `--duration`"
        ));
    }
    let seconds = job.offline.duration.or(streams.is_empty().then(|| stored.unwrap_or(USUAL_SECONDS)));
    let length = seconds.map(|seconds| (seconds * clock.hz()).round() as u64);
    let expected = length.or(streams.iter().filter_map(|(_, stream)| stream.format().length).max());
    let about = sink::About { clock, channels, bits: job.offline.bits, provenance: session.provenance(&graph) };
    let readers = job
        .outputs
        .iter()
        .zip(graph.taps())
        .map(|(output, tap)| Ok(TapReader::new(tap, sink::create(&output.path, tap, &about)?, clock)));
    let readers = readers.collect::<Result<Vec<_>>>()?;
    let mut run = Run::new(&graph, job, channels, streams, readers, length)?;
    let mut reloads = Reloads::new(job.reloads, graph);
    while !run.is_done() {
        let frames = reloads.frames_before_next(session, &mut run.runners, observer);
        run.step(frames)?;
        observer.progressed(run.samples_read as f64 / clock.hz(), expected.map(|samples| samples as f64 / clock.hz()));
    }
    reloads.warn_of_unreached(observer);
    run.finish(observer)
}

type Streams = Vec<(usize, AudioStream)>;

fn prepare(session: &mut Session, job: &Job) -> Result<(Graph, Streams)> {
    let (patch, shelf) = session.load()?;
    session.connect(&patch, job.inputs, false, false)?;
    if session.paths().filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Usage("standard input can feed only one input".to_owned()).into());
    }
    let streams = session.streams().map(|(binding, file)| Ok((binding, file.open()?))).collect::<Result<Streams>>()?;
    session.input_rate = streams.first().map(|(_, stream)| stream.format().rate_hz);
    session.tap(&patch, job.outputs);
    let (graph, reloaded) = (session.compile(&patch, &shelf)?, job.reloads.iter().map(|(_, path)| &**path));
    check_distinct(job.outputs.iter().map(|output| &*output.path), session.paths().chain(reloaded))?;
    let streams = streams.into_iter().map(|(binding, stream)| Ok((binding, stream.at_rate(graph.clock().rate())?)));
    streams.collect::<Result<_>>().map(|streams| (graph, streams))
}

/// The graph runs once for each channel; an input with one channel feeds every run.
fn channel_count(streams: &Streams) -> Result<usize> {
    let counts = || streams.iter().map(|(_, stream)| stream.format().channels);
    let most = counts().max().unwrap_or(1);
    if let Some(other) = counts().find(|&count| count != 1 && count != most) {
        bail!(
            "one input has {most} channels and another has {other}; pick one with `FILE:1` or mix them with `FILE:mix`"
        );
    }
    Ok(most)
}

struct Run {
    runners: Vec<Runner>,
    streams: Streams,
    readers: Vec<TapReader>,
    frame: usize,
    rate_hz: f64,
    is_threaded: bool,
    /// The length in samples, once it is known.
    length: Option<u64>,
    samples_read: u64,
    /// Frames that have come out, and that must come out beyond the input's for the slowest tap.
    frames_out: u64,
    latency: u64,
}

impl Run {
    fn new(
        graph: &Graph,
        job: &Job,
        channels: usize,
        streams: Streams,
        readers: Vec<TapReader>,
        length: Option<u64>,
    ) -> Result<Self> {
        let stages = if job.reloads.is_empty() && !job.is_profiled { job.threads / channels } else { 1 }.max(1);
        // Several blocks under way, or many channels, share the cache.
        let shares = channels.div_ceil(8) * stages.min(2);
        let block = job.offline.block.map_or((graph.offline_block() / shares).max(1), usize::from);
        let bytes = graph.planned_bytes(block * stages.min(8)).saturating_mul(channels);
        let limit = 4 * limits::MEMORY_BYTES;
        ensure!(
            bytes <= limit,
            "{channels} channels in blocks of {block} frames would need more than the limit of {} MiB",
            limit >> 20
        );
        let runner = |_| Runner::new(graph, block).with_threads(stages);
        let runners = (0..channels)
            .map(runner)
            .map(|runner| if job.is_profiled { runner.with_profile() } else { runner })
            .collect();
        let (clock, latency) = (graph.clock(), graph.taps().iter().map(|tap| tap.latency() as u64).max().unwrap_or(0));
        let is_threaded = job.threads > 1 && channels > 1 && block * clock.frame() >= 1024;
        Ok(Self {
            runners,
            streams,
            readers,
            frame: clock.frame(),
            rate_hz: clock.hz(),
            is_threaded,
            length,
            samples_read: 0,
            frames_out: 0,
            latency,
        })
    }

    /// Frames that must come out in all, once the length is known.
    fn frames_needed(&self) -> Option<u64> {
        self.length.map(|length| length / self.frame as u64 + 1 + self.latency)
    }

    fn is_done(&self) -> bool {
        self.frames_needed().is_some_and(|needed| self.frames_out >= needed)
    }

    fn step(&mut self, most_frames: u64) -> Result<()> {
        let left = self.frames_needed().map_or(u64::MAX, |needed| needed.saturating_sub(self.runners[0].position()));
        let frames = most_frames.min(left).clamp(1, self.runners[0].block_frames() as u64) as usize;
        let wanted = (frames * self.frame) as u64;
        let allowed = self.length.map_or(wanted, |length| wanted.min(length - self.samples_read));
        let mut longest = 0;
        for (_, stream) in &mut self.streams {
            longest = longest.max(stream.advance(allowed as usize)? as u64);
        }
        self.length = self.length.or((longest < wanted).then_some(self.samples_read + longest));
        self.samples_read = (self.samples_read + wanted).min(self.length.unwrap_or(u64::MAX));
        for (channel, runner) in self.runners.iter_mut().enumerate() {
            self.length.into_iter().for_each(|length| runner.end_input(length));
            let block = runner.next_block(frames);
            for (binding, stream) in &self.streams {
                block
                    .input(*binding)
                    .into_iter()
                    .for_each(|samples| stream.copy_channel(channel % stream.format().channels, samples));
            }
        }
        if self.is_threaded {
            self.runners.par_iter_mut().for_each(|runner| _ = runner.run());
        } else {
            self.runners.iter_mut().for_each(|runner| _ = runner.run());
        }
        let Some(first) = self.runners[0].finished() else { return Ok(()) };
        self.frames_out = first.position() + first.frames() as u64;
        let blocks = || self.runners.iter().filter_map(Runner::finished);
        for (tap, reader) in self.readers.iter_mut().enumerate() {
            if let Some(channel) = blocks().position(|block: &Block| !tap_reader::is_finite(block, tap)) {
                let seconds = (first.position() * self.frame as u64) as f64 / self.rate_hz;
                let node = self
                    .runners
                    .swap_remove(channel)
                    .find_fault()
                    .map_or("the patch".to_owned(), |name| format!("node `{name}`"));
                bail!(
                    "{node} made a value that is not finite, soon after {seconds:.2} s; look for feedback with a gain over 1"
                );
            }
            reader.read(blocks(), tap, self.length)?;
        }
        Ok(())
    }

    fn finish(self, observer: &mut dyn Observer) -> Result<Finished> {
        let seconds = self.samples_read as f64 / self.rate_hz;
        self.streams.iter().flat_map(|(_, stream)| stream.warnings()).for_each(|warning| observer.warn(warning));
        for (channel, runner) in self.runners.iter().enumerate() {
            let channel = if self.runners.len() > 1 { format!("channel {}, ", channel + 1) } else { String::new() };
            for (node, Remark::Warning(remark) | Remark::Failure(remark)) in runner.remarks() {
                observer.warn(format!("{channel}node `{node}`: {remark}"));
            }
        }
        let files =
            self.readers.into_iter().map(|reader| reader.finish(seconds, &mut |warning| observer.warn(warning)));
        Pending::commit_all(files.collect::<Result<_>>()?)?;
        Ok(Finished {
            seconds,
            profile: self.runners[0].profile().map(|(name, spent)| (name.to_owned(), spent)).collect(),
        })
    }
}
