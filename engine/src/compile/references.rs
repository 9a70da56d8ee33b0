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
use crate::limits;
use crate::node::Remark;
use crate::process::{Render, RenderError, RenderIo, RenderSettings};
use crate::signal::AnySignal;

/// The constants of the last compilation, by a fingerprint of all that made them.
#[derive(Default)]
pub(super) struct Studies(HashMap<u64, Vec<NodeFactory>>);

impl Studies {
    pub fn fill_in_constants(&mut self, context: &Context, built: &mut GraphBuilder) {
        let mut still_used = HashMap::new();
        let Ok(passes) = passes(context, &built.nodes, &built.summaries, &built.taps) else { return };
        for summaries in passes {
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
fn passes<'a>(
    context: &Context,
    nodes: &[GraphNode],
    summaries: &'a [Summary],
    taps: &[Tap],
) -> Result<Vec<Vec<&'a Summary>>, Reported> {
    let mut passes = Vec::new();
    let mut readers: Vec<usize> = tapped_nodes(taps).collect();
    loop {
        let is_read = upstream(nodes, readers.into_iter());
        let pass: Vec<&Summary> = summaries.iter().filter(|summary| is_read[summary.constant]).collect();
        if pass.is_empty() {
            passes.reverse();
            return Ok(passes);
        }
        if passes.len() == limits::REFERENCE_PASSES {
            let message = format!(
                "this summary depends on itself, or on others for more than the limit of {} passes over a reference",
                limits::REFERENCE_PASSES
            );
            let cure = "a summary is known only at the end, so it cannot be part of a feedback loop";
            return Err(context.give_up(pass[0].place.error(message).with_cure(cure)));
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
        let mut graph = Graph::reaching(context.clock, nodes, taps.collect(), HashMap::new());
        let mut recordings = Vec::new();
        for node in &graph.nodes {
            // What a study finds is settled before the sound starts.
            for formula in node.links.iter().filter_map(Link::formula) {
                context.fix(Some(formula.step));
            }
            if let Origin::Host { binding } = node.origin
                && let BindingKind::Audio { recording: Some(recording) } = &context.options.inputs[binding].1.kind
            {
                let read = |channel: Option<usize>| BoundRecording { binding, recording: &**recording, channel };
                match built.studied_channels.get(&binding) {
                    Some(channels) => recordings.extend(channels.clone().map(Some).map(read)),
                    None => recordings.push(read(None)),
                }
            }
        }
        // A take has a node for each of its channels.
        recordings.sort_by_key(|bound| (bound.binding, bound.channel));
        recordings.dedup_by_key(|bound| (bound.binding, bound.channel));
        graph.input_channels = vec![0; context.options.inputs.len()];
        for bound in &recordings {
            graph.input_channels[bound.binding] += 1;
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
        let clock = self.graph.clock;
        let mut io = LastValues { streams: Vec::new(), constants: Vec::new() };
        for bound in &self.recordings {
            io.streams.push(bound.open(clock.rate()).map_err(|cause| self.fail("", &cause))?);
        }
        io.constants.extend(self.graph.taps.iter().map(|tap| Constant::initial(tap.signal, clock)));
        // Only the last value counts, and a summary recovers from a fault before it.
        let mut render =
            Render::new(&self.graph, &RenderSettings { stops_at_fault: false, ..RenderSettings::default() });
        if let Err(RenderError::Io(cause)) = render.run(&mut io) {
            return Err(self.fail("", &cause));
        }
        for (name, remark) in render.runner().remarks() {
            match remark {
                Remark::Failure(cause) => return Err(self.fail(name, &cause)),
                Remark::Warning(message) => {
                    self.context.report(self.place_of(name).warning(format!("{name}: {message}")))
                }
            };
        }
        Ok(io.constants.into_iter().map(Constant::into_factory).collect())
    }
}

/// Reads the recordings, and keeps the last value of each tap.
struct LastValues {
    streams: Vec<SampleStream>,
    constants: Vec<Constant>,
}

impl RenderIo for LastValues {
    type Error = String;

    fn read(&mut self, channels: &mut [Vec<f32>], count: usize) -> Result<usize, String> {
        let mut longest = 0;
        // Once they have ended they are left alone, so that each sees its end just once.
        for (stream, channel) in self.streams.iter_mut().zip(channels).filter(|_| count > 0) {
            let given = stream(&mut channel[..count])?;
            channel[given..count].fill(0.0);
            longest = longest.max(given);
        }
        Ok(longest)
    }

    fn write_audio(&mut self, _: usize, _: usize, _: &[f32]) -> Result<(), String> {
        Ok(())
    }

    fn write_number(&mut self, tap: usize, _: usize, _: f64, number: f32) -> Result<(), String> {
        self.constants[tap] = Constant::Number(number);
        Ok(())
    }

    fn write_value(&mut self, tap: usize, _: usize, _: f64, value: &dyn AnySignal) -> Result<(), String> {
        self.constants[tap].copy_from(value);
        Ok(())
    }

    fn wants_last_hop(&self, _: usize) -> bool {
        true
    }
}
