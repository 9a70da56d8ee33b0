//! A checked patch: nodes, wires and compensating delays, with nothing running yet.

mod order;
mod outline;

use std::sync::Arc;

pub(crate) use order::{Group, order, running_order, upstream};
pub use outline::{Outline, OutlineNode, OutlineWire};

use crate::node::Layout;
use crate::run::plumbing::AnyProcess;
use crate::{Clock, Diagnostic, PortType, Source, limits};

/// An output of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wire {
    pub node: usize,
    pub field: usize,
}

/// What one field of a node is connected to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Link {
    Unused,
    Value(f32),
    Wire(Wire),
    List(Vec<Wire>),
    Output(PortType),
}

impl Link {
    pub fn wires(&self) -> &[Wire] {
        match self {
            Self::Wire(wire) => std::slice::from_ref(wire),
            Self::List(wires) => wires,
            _ => &[],
        }
    }

    pub fn wires_mut(&mut self) -> &mut [Wire] {
        match self {
            Self::Wire(wire) => std::slice::from_mut(wire),
            Self::List(wires) => wires,
            _ => &mut [],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// Written in a patch.
    Patch,
    /// Filled by the host from the binding at this position.
    Host(usize),
    /// Added by the engine.
    Plumbing,
}

pub(crate) type Maker = Arc<dyn Fn() -> AnyProcess + Send + Sync>;

#[derive(Clone)]
pub(crate) struct GraphNode {
    /// The path of names, which is the node's identity across reloads.
    pub name: Arc<str>,
    pub kind: &'static str,
    /// Stands for everything that a running node cannot change.
    pub structure: u64,
    pub origin: Origin,
    pub links: Vec<Link>,
    pub field_names: Arc<[&'static str]>,
    pub make: Maker,
    /// Latency of the inputs, and what the node adds to it, in frames.
    pub arrival: usize,
    pub latency: usize,
    pub hop: usize,
    /// Frames that a new instance must run before its output is right.
    pub warm_up: usize,
    pub bytes: usize,
    pub uses_threads: bool,
    pub length_seconds: Option<f64>,
    pub offline_only: Option<&'static str>,
    pub breaks_cycles: bool,
    pub closes_loop: bool,
    pub works_in_place: bool,
}

impl GraphNode {
    /// A node of the engine's own, whose first field is its output.
    pub fn plumbing(name: &str, kind: &'static str, signal: PortType, inputs: Vec<Link>, make: Maker) -> Self {
        Self {
            name: name.into(),
            kind,
            structure: crate::compile::fingerprint(&signal.name()),
            origin: Origin::Plumbing,
            links: [vec![Link::Output(signal)], inputs].concat(),
            field_names: Arc::new(["out", "in", "to"]),
            make,
            arrival: 0,
            latency: 0,
            hop: 1,
            warm_up: 0,
            bytes: 0,
            uses_threads: false,
            length_seconds: None,
            offline_only: None,
            breaks_cycles: false,
            closes_loop: false,
            works_in_place: false,
        }
    }

    pub fn wires(&self) -> impl Iterator<Item = Wire> {
        self.links.iter().flat_map(Link::wires).copied()
    }

    pub fn output_latency(&self) -> usize {
        self.arrival + self.latency
    }

    pub fn outputs(&self) -> impl Iterator<Item = (usize, PortType)> {
        self.links.iter().enumerate().filter_map(|(field, link)| match link {
            Link::Output(signal) => Some((field, *signal)),
            _ => None,
        })
    }
}

pub(crate) fn signal_of(nodes: &[GraphNode], wire: Wire) -> PortType {
    match nodes[wire.node].links[wire.field] {
        Link::Output(signal) => signal,
        _ => unreachable!("wires are made only from outputs"),
    }
}

/// A wire that the host reads.
#[derive(Clone, Debug)]
pub struct Tap {
    pub(crate) name: String,
    pub(crate) wire: Wire,
    pub(crate) signal: PortType,
    pub(crate) latency: usize,
    pub(crate) hop: usize,
}

impl Tap {
    pub(crate) fn new(name: &str, wire: Wire, nodes: &[GraphNode]) -> Self {
        let (signal, source) = (signal_of(nodes, wire), &nodes[wire.node]);
        let hop = if matches!(signal.layout, Layout::Held(_)) { source.hop } else { 1 };
        Self { name: name.to_owned(), wire, signal, latency: source.output_latency(), hop }
    }

    /// The output, node or port that it was asked for by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it carries.
    pub fn signal(&self) -> PortType {
        self.signal
    }

    /// Frames by which it lags the input.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// Frames between fresh values.
    pub fn hop(&self) -> usize {
        self.hop
    }
}

/// A patch that has been checked and can be run any number of times.
#[derive(Clone)]
pub struct Graph {
    pub(crate) clock: Clock,
    pub(crate) nodes: Vec<GraphNode>,
    pub(crate) taps: Vec<Tap>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) sources: Vec<Arc<Source>>,
    pub(crate) params: Vec<(String, String)>,
}

impl Graph {
    /// The graph of the nodes that `taps` depend on.
    pub(crate) fn reaching(clock: Clock, nodes: &[GraphNode], mut taps: Vec<Tap>) -> Self {
        let needed = upstream(nodes, taps.iter().map(|tap| tap.wire.node));
        let mut kept = 0;
        let renumber = |&needed: &bool| {
            kept += usize::from(needed);
            kept.wrapping_sub(1)
        };
        let numbers: Vec<usize> = needed.iter().map(renumber).collect();
        let nodes = nodes.iter().zip(&needed).filter(|(_, needed)| **needed);
        let mut nodes: Vec<GraphNode> = nodes.map(|(node, _)| node.clone()).collect();
        let links = nodes.iter_mut().flat_map(|node| &mut node.links);
        for wire in links.flat_map(Link::wires_mut).chain(taps.iter_mut().map(|tap| &mut tap.wire)) {
            wire.node = numbers[wire.node];
        }
        Self { clock, nodes, taps, warnings: Vec::new(), sources: Vec::new(), params: Vec::new() }
    }

    /// The sample rate and frame size.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The wires that the host asked for.
    pub fn taps(&self) -> &[Tap] {
        &self.taps
    }

    /// What is legal but probably not meant: unused nodes and params.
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

    /// The seconds that its longest melody lasts, if it has one.
    pub fn length_seconds(&self) -> Option<f64> {
        self.nodes.iter().filter_map(|node| node.length_seconds).reduce(f64::max)
    }

    /// Nodes that cannot keep up with live sound, each with its reason.
    pub fn offline_only(&self) -> impl Iterator<Item = (&str, &'static str)> {
        self.nodes.iter().filter_map(|node| Some((&*node.name, node.offline_only?)))
    }

    /// Bytes that an instance plans to use with blocks of this many frames.
    pub fn planned_bytes(&self, block_frames: usize) -> usize {
        let bytes = |node: &GraphNode| {
            let wires = node.outputs().map(|(_, signal)| signal.frame_bytes(self.clock));
            node.bytes + wires.sum::<usize>() * (block_frames + 1)
        };
        self.nodes.iter().map(bytes).sum()
    }

    /// The block size, in frames, that suits an offline run.
    pub fn offline_block(&self) -> usize {
        const SAMPLES: usize = 8192;
        const BYTES: usize = 96 << 20;
        let frame_bytes = self.planned_bytes(1) - self.planned_bytes(0);
        let samples = SAMPLES * if self.nodes.iter().any(|node| node.uses_threads) { 8 } else { 1 };
        (samples / self.clock.frame()).min(BYTES / frame_bytes.max(1)).clamp(1, *limits::BLOCK.end())
    }
}
