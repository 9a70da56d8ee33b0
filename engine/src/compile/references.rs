//! Runs the part of a graph that depends on reference inputs, and gives the rest of it what the
//! summary nodes say at the end, as constants.

use std::collections::HashMap;

use super::context::{Context, Reported};
use super::graph_builder::{GraphBuilder, Summary};
use super::options::{BindingKind, Recording, SampleStream};
use crate::built_in::{Constant, NodeFactory};
use crate::diagnostic::Place;
use crate::fingerprint::fingerprint;
use crate::graph::{Graph, GraphNode, Link, Origin, Tap, Wire, tapped_nodes, upstream};
use crate::node::Remark;
use crate::runner::Runner;

/// The constants of the last compilation, by a fingerprint of all that made them.
#[derive(Default)]
pub(super) struct Studies(HashMap<u64, Vec<NodeFactory>>);

impl Studies {
    pub fn fill_in_constants(&mut self, context: &Context, built: &mut GraphBuilder) {
        let mut still_used = HashMap::new();
        for summaries in passes(&built.nodes, &built.summaries, &built.taps) {
            let study = Study::new(context, built, summaries);
            // Without recordings, as when a patch is only checked, the constants stay as they start.
            if study.recordings.is_empty() {
                continue;
            }
            let key = study.fingerprint();
            let known = self.0.get(&key).cloned();
            let Ok(constants) = known.map_or_else(|| study.run(), Ok) else { return };
            for (summary, factory) in study.summaries.iter().zip(&constants) {
                let constant = &mut built.nodes[summary.constant];
                constant.factory = factory.clone();
                constant.structure = key;
            }
            still_used.insert(key, constants);
        }
        self.0 = still_used;
    }
}

/// The summaries to work out in each pass over the recordings. A summary may itself read the
/// constant of another, which must then be worked out in an earlier pass.
fn passes<'a>(nodes: &[GraphNode], summaries: &'a [Summary], taps: &[Tap]) -> Vec<Vec<&'a Summary>> {
    let mut passes = Vec::new();
    let mut readers: Vec<usize> = tapped_nodes(taps).collect();
    loop {
        let is_read = upstream(nodes, readers.into_iter());
        let pass: Vec<&Summary> = summaries.iter().filter(|summary| is_read[summary.constant]).collect();
        if pass.is_empty() {
            passes.reverse();
            return passes;
        }
        readers = pass.iter().map(|summary| summary.wire.node).collect();
        passes.push(pass);
    }
}

struct BoundRecording<'a> {
    binding: usize,
    recording: &'a dyn Recording,
    /// The one to read, in place of their mix.
    channel: Option<usize>,
}

impl BoundRecording<'_> {
    fn name(&self) -> String {
        match self.channel {
            Some(channel) => format!("channel {} of {}", channel + 1, self.recording.name()),
            None => self.recording.name(),
        }
    }

    fn open(&self, rate_hz: u32) -> Result<SampleStream, String> {
        match self.channel {
            Some(channel) => self.recording.open_channel(rate_hz, channel),
            None => self.recording.open(rate_hz),
        }
    }
}

/// One pass over the recordings.
struct Study<'a> {
    context: &'a Context<'a>,
    summaries: Vec<&'a Summary>,
    /// What the summaries depend on, with a tap for each.
    graph: Graph,
    recordings: Vec<BoundRecording<'a>>,
}

impl<'a> Study<'a> {
    fn new(context: &'a Context, built: &GraphBuilder, summaries: Vec<&'a Summary>) -> Self {
        let nodes = &built.nodes;
        let taps = summaries.iter().map(|summary| Tap::new(&nodes[summary.wire.node].name, summary.wire, nodes));
        let graph = Graph::reaching(context.clock, nodes, taps.collect(), HashMap::new());
        let mut recordings = Vec::new();
        for node in &graph.nodes {
            // What a study finds is settled before the sound starts.
            for formula in node.links.iter().filter_map(Link::formula) {
                context.fix(Some(formula.step));
            }
            if let Origin::Host { binding } = node.origin
                && let BindingKind::Audio { recording: Some(recording) } = &context.options.inputs[binding].1.kind
            {
                let channel = built.reference_channels.get(&binding).copied();
                recordings.push(BoundRecording { binding, recording: &**recording, channel });
            }
        }
        Self { context, summaries, graph, recordings }
    }

    fn recording_names(&self) -> Vec<String> {
        self.recordings.iter().map(BoundRecording::name).collect()
    }

    fn fingerprint(&self) -> u64 {
        let of_link = |link: &Link| match link {
            Link::Number { value, .. } => u64::from(value.to_bits()),
            other => fingerprint(other.wires()),
        };
        let of_node = |node: &GraphNode| {
            let links: Vec<u64> = node.links.iter().map(of_link).collect();
            fingerprint(&(&node.name, node.structure, links))
        };
        let nodes: Vec<u64> = self.graph.nodes.iter().map(of_node).collect();
        let taps: Vec<Wire> = self.graph.taps.iter().map(|tap| tap.wires[0]).collect();
        fingerprint(&(self.graph.clock, nodes, taps, self.recording_names(), self.context.options.seed))
    }

    /// The place of the summary with this name, or else of the first.
    fn place_of(&self, node_name: &str) -> &Place {
        let position = self.graph.taps.iter().position(|tap| tap.name == node_name);
        &self.summaries[position.unwrap_or(0)].place
    }

    fn fail(&self, node_name: &str, cause: &str) -> Reported {
        let message = format!("cannot study {}: {cause}", self.recording_names().join(", "));
        self.context.report(self.place_of(node_name).error(message))
    }

    /// Each summary's value at the end of the recordings.
    fn run(&self) -> Result<Vec<NodeFactory>, Reported> {
        let mut runner = Runner::new(&self.graph, self.graph.offline_block());
        let constants = self.last_values(&mut runner).map_err(|cause| self.fail("", &cause))?;
        for (name, remark) in runner.remarks() {
            match remark {
                Remark::Failure(cause) => return Err(self.fail(name, &cause)),
                Remark::Warning(message) => {
                    self.context.report(self.place_of(name).warning(format!("{name}: {message}")))
                }
            };
        }
        Ok(constants.into_iter().map(Constant::into_factory).collect())
    }

    fn last_values(&self, runner: &mut Runner) -> Result<Vec<Constant>, String> {
        let clock = self.graph.clock;
        let block_frames = runner.block_frames();
        let mut streams = Vec::new();
        for bound in &self.recordings {
            streams.push((bound.binding, bound.open(clock.rate())?));
        }
        let mut constants: Vec<Constant> =
            self.graph.taps.iter().map(|tap| Constant::initial(tap.signal, clock)).collect();
        let latency = self.graph.taps.iter().map(|tap| tap.latency_frames as u64).max().unwrap_or(0);
        let mut last_frame = None;
        while last_frame.is_none_or(|last_frame| runner.position() <= last_frame + latency) {
            let start = runner.position();
            let block = runner.next_block(block_frames);
            let mut longest = 0;
            for (binding, stream) in &mut streams {
                let samples = block.input(*binding).unwrap_or_default();
                let count = stream(samples)?;
                samples[count..].fill(0.0);
                longest = longest.max(count);
            }
            if last_frame.is_none() && longest < block_frames * clock.frame() {
                runner.end_input(start * clock.frame() as u64 + longest as u64);
                last_frame = Some(start + (longest / clock.frame()) as u64);
            }
            let (Some(block), Some(last_frame)) = (runner.run(), last_frame) else { continue };
            for (index, tap) in self.graph.taps.iter().enumerate() {
                let position = last_frame + tap.latency_frames as u64;
                if (start..start + block_frames as u64).contains(&position) {
                    constants[index].copy_from(block.tap(index), (position - start) as usize);
                }
            }
        }
        Ok(constants)
    }
}
