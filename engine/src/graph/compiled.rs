//! The result of compiling a patch.

use std::collections::HashMap;
use std::sync::Arc;

use super::listing::Listing;
use super::node::{GraphNode, Wire};
use super::order::upstream;
use super::respelling::Respelling;
use super::tap::{Tap, tapped_nodes};
use crate::clock::Clock;
use crate::diagnostic::Diagnostic;
use crate::formula::Formulas;
use crate::limits;
use crate::name_id::NameId;
use crate::patch::ParamValue;
use crate::source::Source;

/// Long enough to spread the cost of a call, and short enough to stay in cache.
const OFFLINE_BLOCK_SAMPLES: usize = 8192;
/// A node that shares its work among threads needs more to share.
const THREADED_BLOCK_SAMPLES: usize = 8 * OFFLINE_BLOCK_SAMPLES;
const OFFLINE_BLOCK_BYTES: usize = 96 << 20;

/// A patch that has been checked and can be run any number of times.
#[derive(Clone)]
pub struct Graph {
    pub(crate) clock: Clock,
    pub(crate) nodes: Vec<GraphNode>,
    pub(crate) taps: Vec<Tap>,
    /// Which tap is the delayed input, if one is.
    pub(crate) dry_tap: Option<usize>,
    /// Each wire that runs, under each of its names, in each of its channels.
    pub(crate) named_wires: HashMap<NameId, Vec<Wire>>,
    /// For each binding, the channels of audio that the host gives while the graph runs.
    pub(crate) input_channels: Vec<usize>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) sources: Vec<Arc<Source>>,
    pub(crate) params: Vec<(String, String)>,
    pub(crate) param_values: Vec<(String, ParamValue)>,
    pub(crate) respellings: Vec<Respelling>,
    /// One set; in a transition, the new graph's and then the old one's.
    pub(crate) formulas: Vec<Arc<Formulas>>,
    pub(crate) listing: Option<Arc<Listing>>,
}

impl Graph {
    /// The samples by which a [`Processor`](crate::Processor) of it lags: the first tap's latency, and
    /// the wait for a whole frame.
    pub fn processor_latency(&self) -> usize {
        let latency_frames = self.taps.first().map_or(0, |tap| tap.latency_frames);
        (latency_frames + 1) * self.clock.frame() - 1
    }

    /// The nodes that run, each with its type and the frames of latency that it adds. A node comes once
    /// for each channel.
    pub fn running_nodes(&self) -> impl Iterator<Item = (&str, &'static str, usize)> {
        let shown = self.nodes.iter().filter(|node| !node.lies_on_a_wire());
        shown.map(|node| (node.name.trim_start_matches('<'), node.type_name, node.latency_frames))
    }

    pub(crate) fn new(clock: Clock, nodes: Vec<GraphNode>, taps: Vec<Tap>) -> Self {
        Self {
            clock,
            nodes,
            taps,
            dry_tap: None,
            named_wires: HashMap::new(),
            input_channels: Vec::new(),
            warnings: Vec::new(),
            sources: Vec::new(),
            params: Vec::new(),
            param_values: Vec::new(),
            respellings: Vec::new(),
            formulas: Vec::new(),
            listing: None,
        }
    }

    /// The graph of only those nodes that `taps` depend on.
    pub(crate) fn reaching(
        clock: Clock,
        all_nodes: &[GraphNode],
        mut taps: Vec<Tap>,
        mut named_wires: HashMap<NameId, Vec<Wire>>,
    ) -> Self {
        let is_needed = upstream(all_nodes, tapped_nodes(&taps));
        let mut nodes = Vec::new();
        let mut new_position = vec![usize::MAX; all_nodes.len()];
        for (position, node) in all_nodes.iter().enumerate() {
            if is_needed[position] {
                new_position[position] = nodes.len();
                nodes.push(node.clone());
            }
        }
        named_wires.retain(|_, wires| {
            wires.retain(|wire| is_needed[wire.node]);
            !wires.is_empty()
        });
        let read = nodes.iter_mut().flat_map(GraphNode::wires_mut);
        let tapped = taps.iter_mut().flat_map(|tap| &mut tap.wires);
        for wire in read.chain(tapped).chain(named_wires.values_mut().flatten()) {
            wire.node = new_position[wire.node];
        }
        Self { named_wires, ..Self::new(clock, nodes, taps) }
    }

    /// The sample rate and frame size.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The wires that the host asked for.
    pub fn taps(&self) -> &[Tap] {
        &self.taps
    }

    /// The channels of audio that the host gives while the graph runs: those of each binding in
    /// turn, leaving out references.
    pub fn input_channel_count(&self) -> usize {
        self.input_channels.iter().sum()
    }

    /// Whether a wire of this name runs, and so can be probed. It is named as a tap would be.
    pub fn has_wire(&self, name: impl Into<NameId>) -> bool {
        self.named_wires.contains_key(&name.into())
    }

    /// The patch as it is written, if that was [asked for](crate::Options::wants_listing).
    pub fn listing(&self) -> Option<&Arc<Listing>> {
        self.listing.as_ref()
    }

    /// What is legal but probably not meant, such as unused nodes and params.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The patch and every patch that it includes.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().map(|source| &**source)
    }

    /// Each param of the patch, with the value in force.
    pub fn params(&self) -> &[(String, String)] {
        &self.params
    }

    /// The same as [`params`](Self::params), and not as text.
    pub fn param_values(&self) -> &[(String, ParamValue)] {
        &self.param_values
    }

    /// The arithmetic of format 1 that format 2 spells otherwise.
    pub fn respellings(&self) -> &[Respelling] {
        &self.respellings
    }

    /// Whether a runner of this graph has the very nodes and wires that one of the other has.
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        let is_alike = |(own, other): (&GraphNode, &GraphNode)| {
            own.name == other.name && own.structure == other.structure && own.wires().eq(other.wires())
        };
        self.nodes.len() == other.nodes.len()
            && self.nodes.iter().zip(&other.nodes).all(is_alike)
            && self.taps.iter().map(|tap| &tap.wires).eq(other.taps.iter().map(|tap| &tap.wires))
    }

    /// The params that feed only knobs, and so can be set while the graph runs.
    pub fn live_params(&self) -> impl Iterator<Item = &str> {
        let params = self.formulas.iter().take(1).flat_map(|formulas| &formulas.params);
        params.filter(|param| param.is_live).map(|param| param.name.as_str())
    }

    /// Whether a param takes only whole numbers, as an order or a count does.
    pub fn is_whole_param(&self, name: &str) -> bool {
        self.formulas
            .iter()
            .take(1)
            .flat_map(|formulas| &formulas.params)
            .any(|param| param.is_whole && param.name == name)
    }

    /// The seconds that its longest melody lasts, if it has one.
    pub fn length_seconds(&self) -> Option<f64> {
        self.nodes.iter().filter_map(|node| node.length_seconds).reduce(f64::max)
    }

    /// Nodes that cannot keep up with live sound, each with its reason.
    pub fn offline_only(&self) -> impl Iterator<Item = (&str, &'static str)> {
        self.nodes.iter().filter_map(|node| Some((&*node.name, node.offline_only?)))
    }

    /// The most bytes that an instance uses with blocks of this many frames.
    pub fn planned_bytes(&self, block_frames: usize) -> usize {
        let node_bytes: usize = self.nodes.iter().map(|node| node.bytes).sum();
        // A held wire keeps one value from the block before.
        node_bytes + self.wire_bytes_a_frame() * (block_frames + 1)
    }

    fn wire_bytes_a_frame(&self) -> usize {
        let outputs = self.nodes.iter().flat_map(GraphNode::outputs);
        outputs.map(|(_, signal)| signal.frame_bytes(self.clock)).sum()
    }

    /// The block size, in frames, that suits an offline run.
    pub fn offline_block(&self) -> usize {
        let uses_threads = self.nodes.iter().any(|node| node.uses_threads);
        let samples = if uses_threads { THREADED_BLOCK_SAMPLES } else { OFFLINE_BLOCK_SAMPLES };
        let affordable_frames = OFFLINE_BLOCK_BYTES / self.wire_bytes_a_frame().max(1);
        (samples / self.clock.frame()).min(affordable_frames).clamp(1, *limits::BLOCK.end())
    }
}
