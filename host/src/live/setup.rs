//! A chain that is compiled to be played, with its recordings in memory.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, ensure};
use melisma_engine::{Audio, Graph, Listing, Wired};

use super::live_graph::{LiveGraph, LiveSource, PLAYED_CHANNELS};
use super::looper::{LoopedTake, Region};
use crate::chain::{Chain, refuse_offline_only};
use crate::error::{Error, Message, Warning};
use crate::input::Feed;
use crate::recording::AudioSource;

#[derive(Clone)]
struct LoadedTake {
    binding: usize,
    rate_hz: u32,
    take: Arc<LoopedTake>,
}

#[derive(Clone)]
pub struct LiveSetup {
    pub chain: Chain,
    pub graph: Graph,
    region: Region,
    /// That of the microphone or of the first recording, for a patch that asks for none.
    input_rate_hz: Option<u32>,
    takes: Vec<LoadedTake>,
}

impl LiveSetup {
    /// A live input is the microphone, at `microphone_hz`.
    pub fn new(
        chain: Chain,
        region: Region,
        microphone_hz: Option<u32>,
        warn: &mut dyn FnMut(Warning),
    ) -> Result<Self> {
        if chain.heard_recordings().any(|(_, source)| is_standard_input(source)) {
            return Err(Error::Usage(Message::new("a loop is read from a file, and standard input is none")).into());
        }
        let input_rate_hz = match (microphone_hz, chain.heard_recordings().next()) {
            (None, Some((_, first))) => Some(first.open()?.format().rate_hz),
            _ => microphone_hz,
        };
        Self::compile(chain, region, input_rate_hz, &[], warn)
    }

    /// The same recordings through an edited chain.
    pub(super) fn with_chain(&self, chain: Chain, warn: &mut dyn FnMut(Warning)) -> Result<Self> {
        Self::compile(chain, self.region, self.input_rate_hz, &self.takes, warn)
    }

    fn compile(
        mut chain: Chain,
        region: Region,
        input_rate_hz: Option<u32>,
        loaded: &[LoadedTake],
        warn: &mut dyn FnMut(Warning),
    ) -> Result<Self> {
        let mut options = chain.options(input_rate_hz);
        options.dry_tap = chain.first_heard_input();
        options.wants_listing = true;
        let mut takes = Vec::new();
        for (binding, source) in chain.heard_recordings() {
            let rate_hz = options.rate.unwrap_or_default();
            let take = match loaded.iter().find(|known| known.binding == binding && known.rate_hz == rate_hz) {
                Some(known) => known.take.clone(),
                None => Arc::new(LoopedTake::load(source, rate_hz, region, warn)?),
            };
            let (_, bound) = &mut options.inputs[binding];
            *bound = bound.clone().with_channels(take.channels.len());
            takes.push(LoadedTake { binding, rate_hz, take });
        }
        let graph = chain.compile(&options)?;
        let output = &graph.taps()[0];
        let carried = output.signal().name();
        ensure!(
            output.signal() == Audio::TYPE,
            "the first output, `{}`, carries {carried}, and only audio can be played",
            output.name()
        );
        refuse_offline_only(&graph)?;
        chain.forget_overruled_numbers(&graph);
        let setup = Self { chain, graph, region, input_rate_hz, takes };
        ensure!(
            !setup.loop_bounds().is_empty(),
            "there is nothing to loop: the region is empty, or starts after the end"
        );
        Ok(setup)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.chain.warnings(&self.graph);
        let channels = self.graph.taps()[0].channels();
        if channels > PLAYED_CHANNELS {
            warnings.push(format!("only the first two of the output's {channels} channels are played").into());
        }
        warnings
    }

    /// The patch as it is written.
    pub fn listing(&self) -> &Arc<Listing> {
        self.graph.listing().expect("a live graph is compiled with its listing")
    }

    /// The start and the end of all that can be played, unless it has no end.
    pub fn take_seconds(&self) -> Option<[f64; 2]> {
        let Range { start, end } = self.loop_bounds();
        (end < u64::MAX).then(|| [start, end].map(|sample| sample as f64 / self.graph.clock().hz()))
    }

    /// The lowest and the highest sample in each of so many stretches of the first recording, if there is one.
    pub fn waveform(&self, columns: u64) -> Vec<[f32; 2]> {
        let Some(loaded) = self.takes.first() else { return Vec::new() };
        let Range { start, end } = self.loop_bounds();
        let edge = |column: u64| start + (end - start) * column / columns;
        (0..columns).map(|column| loaded.take.extremes(edge(column)..edge(column + 1))).collect()
    }

    /// Whether there is an input to bypass the patch with.
    pub fn has_dry_sound(&self) -> bool {
        self.chain.first_heard_input().is_some()
    }

    /// The loop ends with the longest recording, or without any with the stored notes or tracks.
    fn loop_bounds(&self) -> Range<u64> {
        let clock = self.graph.clock();
        let recorded_end = self.takes.iter().map(|loaded| loaded.take.end_sample).max();
        let stored_end = self.chain.stored_seconds().map(|seconds| (seconds * clock.hz()) as u64);
        let end = recorded_end.or(self.region.end_sample(clock.rate())).or(stored_end.filter(|&end| end > 0));
        self.region.start_sample(clock.rate())..end.unwrap_or(u64::MAX)
    }

    /// Whether a swap can lead from this to `other`, as far as the sources go.
    pub(super) fn has_sources_of(&self, other: &Self) -> bool {
        self.takes.iter().map(|loaded| loaded.binding).eq(other.takes.iter().map(|loaded| loaded.binding))
    }

    pub(super) fn live_graph(&self, device_hz: u32) -> Result<LiveGraph> {
        let mut sources = Vec::new();
        for (binding, feed) in self.chain.feeds().enumerate() {
            if let Some(loaded) = self.takes.iter().find(|loaded| loaded.binding == binding) {
                sources.push(LiveSource::Take(loaded.take.clone()));
            } else if let Feed::Live { channels } = *feed {
                sources.push(LiveSource::Microphone { channels });
            }
        }
        LiveGraph::new(&self.graph, device_hz, sources, self.loop_bounds())
    }
}

fn is_standard_input(source: &AudioSource) -> bool {
    source.file().is_some_and(|file| file.is_standard_input())
}
