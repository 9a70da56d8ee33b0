//! Prepares a render of a chain, and runs it.

use std::collections::HashMap;

use anyhow::{Result, anyhow, ensure};
use melisma_engine::{Graph, Remark, Render, RenderError, RenderSettings, limits};

use super::reloads::{Reload, Reloads};
use super::sink::{Observer, TapSink};
use super::streams::{Streams, StreamsAndSinks};
use crate::chain::Chain;
use crate::error::{Advice, Error, Message, Warning};
use crate::input::Feed;
use crate::stored::Stored;
use melisma_formats::audio::AudioStream;

/// For a patch in which nothing says how long it lasts.
const USUAL_SECONDS: f64 = 4.0;
/// Notes may outlast a take by their release.
const UNNOTICED_SECONDS: f64 = 0.5;
const LONGEST_DURATION_SECONDS: f64 = 1e7;
/// Long blocks and many channels are the user's own choice, and are given more room than a patch.
const MOST_BYTES: u64 = 4 * limits::MEMORY_BYTES as u64;
/// Automation that is this many times as long as its take was not written in seconds.
const UNLIKELY_LENGTH_RATIO: f64 = 20.0;

#[derive(Clone)]
pub struct JobSettings {
    pub block_frames: Option<usize>,
    /// Threads of the current pool that the job may use.
    pub threads: usize,
    pub is_profiled: bool,
    pub reloads: Vec<Reload>,
}

impl Default for JobSettings {
    fn default() -> Self {
        Self { block_frames: None, threads: 1, is_profiled: false, reloads: Vec::new() }
    }
}

pub struct Finished {
    pub seconds: f64,
    /// The seconds spent in each node, if the job was profiled.
    pub profile: Vec<(String, f64)>,
}

/// A chain that is compiled for its recordings, which are open.
pub struct Job {
    graph: Graph,
    streams: Streams,
    reloads: Reloads,
    settings: RenderSettings,
    /// How long the stored inputs last, if the recordings decide the length and so may cut them short.
    stored_seconds: Option<f64>,
    stored: Vec<Stored>,
    /// Each automated param, and the time of its last point.
    automation_ends: Vec<(String, f64)>,
    /// The binding at whose end the sound is cut off.
    cut_with: Option<usize>,
}

impl Job {
    pub fn new(chain: &Chain, settings: JobSettings, observer: &mut dyn Observer) -> Result<Self> {
        if chain.feeds().any(|feed| matches!(feed, Feed::Live { .. } | Feed::Events(_))) {
            return Err(Error::Usage(Message::new("a live input has nothing to render; give it a recording")).into());
        }
        let streams = Streams::open(chain)?;
        let graph = chain.compile(&streams.options(chain)).map_err(|error| streams.mismatch().unwrap_or(error))?;
        let (graph, reloads) = Reloads::prepare(chain, graph, &streams, &settings.reloads)?;
        for warning in chain.warnings(&graph) {
            observer.warn(warning);
        }
        for text in streams.rate_warnings(graph.clock().rate()) {
            observer.warn(text.into());
        }
        let mut render_settings = RenderSettings::default();
        render_settings.length = fixed_length(chain, &graph, &streams, observer)?;
        render_settings.block_frames = settings.block_frames;
        render_settings.is_profiled = settings.is_profiled;
        // A swap and a profile both need each block to pass all the steps at once.
        render_settings.threads =
            if settings.reloads.is_empty() && !settings.is_profiled { settings.threads } else { 1 };
        check_memory(&graph, &render_settings)?;
        let stored_seconds = chain.stored_seconds().filter(|_| render_settings.length.is_none());
        let streams = streams.at_rate(graph.clock().rate())?;
        Ok(Self {
            streams,
            graph,
            reloads,
            settings: render_settings,
            stored_seconds,
            automation_ends: chain
                .automated_params()
                .into_iter()
                .map(|(name, points)| (name, points.seconds()))
                .collect(),
            cut_with: chain.binding_of_length().filter(|_| chain.duration_seconds.is_none()),
            stored: chain.stored().cloned().collect(),
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The first recording that is heard, if there is one.
    pub fn take(&self) -> Option<&AudioStream> {
        self.streams.first()
    }

    /// Runs to the end, with a sink for each of the graph's taps that is to be kept.
    pub fn run(mut self, sinks: &mut [impl TapSink], observer: &mut dyn Observer) -> Result<Finished> {
        let rate_hz = self.graph.clock().hz();
        let expected_samples = self.settings.length.or(self.streams.stated_length());
        let mut render = Render::new(&self.graph, &self.settings);
        let samples_written = &mut HashMap::new();
        while !render.is_done() {
            ensure!(!observer.wants_to_stop(), "the render was stopped");
            let most_frames = self.reloads.begin_due(&mut render, observer);
            let mut io =
                StreamsAndSinks { streams: &mut self.streams, sinks, cut_with: self.cut_with, samples_written };
            render.step(&mut io, most_frames).map_err(explained)?;
            observer
                .progressed(render.samples_done() as f64 / rate_hz, expected_samples.map(|all| all as f64 / rate_hz));
        }
        self.reloads.warn_of_unreached(observer);
        let seconds = render.samples_done() as f64 / rate_hz;
        if let Some(stored_seconds) = self.stored_seconds.filter(|&stored| stored > seconds + UNNOTICED_SECONDS) {
            let text =
                format!("the take ends at {seconds:.1} s, and what was given with it goes on to {stored_seconds:.1} s");
            observer.warn(Warning::Other(Message::advising(text, Advice::GiveDuration)));
        }
        for text in self.stored.iter().filter_map(|stored| stored.misfit(seconds)) {
            observer.warn(text.into());
        }
        for (name, end) in
            self.automation_ends.iter().filter(|(_, end)| *end > UNLIKELY_LENGTH_RATIO * seconds.max(1.0))
        {
            let lengths =
                format!("the automation of `{name}` goes on to {end:.0} s, and the render ends at {seconds:.1} s");
            observer.warn(format!("{lengths}; if its times are in milliseconds, head them `time (ms)`").into());
        }
        for text in self.streams.warnings() {
            observer.warn(text.into());
        }
        for (node, Remark::Warning(remark) | Remark::Failure(remark)) in render.runner().remarks() {
            observer.warn(format!("node `{node}`: {remark}").into());
        }
        Ok(Finished {
            seconds,
            profile: render.runner().profile().map(|(name, spent)| (name.to_owned(), spent)).collect(),
        })
    }
}

/// The samples to render, unless the recordings decide that.
fn fixed_length(chain: &Chain, graph: &Graph, streams: &Streams, observer: &mut dyn Observer) -> Result<Option<u64>> {
    let written_seconds = chain.stored_seconds().into_iter().chain(graph.length_seconds()).reduce(f64::max);
    let seconds = match (chain.duration_seconds, written_seconds) {
        (Some(asked), _) => {
            ensure!((0.0..=LONGEST_DURATION_SECONDS).contains(&asked), "a duration is from 0 to 10 million seconds");
            asked
        }
        _ if !streams.is_empty() => return Ok(None),
        _ if graph.length_seconds().is_some_and(|seconds| seconds > limits::LENGTH_SECONDS) => {
            let text = format!("the patch lasts longer than the limit of {} s", limits::LENGTH_SECONDS);
            return Err(Error::advising(text, Advice::GiveDuration).into());
        }
        (None, Some(written)) => graph.taps().iter().map(|tap| tap.seconds_for(written)).fold(0.0, f64::max),
        (None, None) => {
            let text = format!("nothing in the patch says how long it lasts, so it runs for {USUAL_SECONDS} s");
            observer.warn(Warning::Other(Message::advising(text, Advice::GiveDuration)));
            USUAL_SECONDS
        }
    };
    Ok(Some((seconds * graph.clock().hz()).round() as u64))
}

fn check_memory(graph: &Graph, settings: &RenderSettings) -> Result<()> {
    let block_frames = settings.block_frames_for(graph);
    let bytes = graph.planned_bytes(block_frames * settings.blocks_under_way()) as u64;
    ensure!(
        bytes <= MOST_BYTES,
        "blocks of {block_frames} frames would need more than the limit of {} MiB",
        MOST_BYTES >> 20
    );
    Ok(())
}

fn explained(error: RenderError<anyhow::Error>) -> anyhow::Error {
    match error {
        RenderError::Io(error) => error,
        RenderError::NotFinite { node, seconds } => {
            let maker = node.map_or("the patch".to_owned(), |name| format!("node `{name}`"));
            anyhow!(
                "{maker} made a value that is not finite, soon after {seconds:.2} s; look for feedback with a gain over 1"
            )
        }
    }
}
