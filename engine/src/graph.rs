//! A checked patch: nodes, wires and compensating delays, with nothing running yet.

use std::sync::Arc;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::node::Layout;
use crate::run::plumbing::{self, AnyProcess};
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

    /// The nodes and wires as the author wrote them, for drawing.
    pub fn outline(&self) -> Outline {
        let is_delay = |node: &GraphNode| node.origin == Origin::Plumbing && node.wires().next().is_some();
        let shown: Vec<usize> = (0..self.nodes.len()).filter(|&n| !is_delay(&self.nodes[n])).collect();
        let wire = |mut wire: Wire, to: usize, input: &'static str| {
            let mut delay = 0;
            while is_delay(&self.nodes[wire.node]) {
                delay += self.nodes[wire.node].latency;
                wire = self.nodes[wire.node].links[plumbing::FROM].wires()[0];
            }
            let (output, signal) = (self.nodes[wire.node].field_names[wire.field], signal_of(&self.nodes, wire));
            OutlineWire { from: shown.partition_point(|&n| n < wire.node), output, to, input, signal, delay }
        };
        let mut outline = Outline { nodes: Vec::new(), wires: Vec::new() };
        for (to, node) in shown.iter().map(|&n| &self.nodes[n]).enumerate() {
            for (link, input) in node.links.iter().zip(&*node.field_names) {
                outline.wires.extend(link.wires().iter().map(|&from| wire(from, to, input)));
            }
            let name = node.name.trim_start_matches('<').to_owned();
            outline.nodes.push(OutlineNode { name, kind: node.kind, latency: node.latency });
        }
        for tap in &self.taps {
            outline.wires.push(wire(tap.wire, outline.nodes.len(), "in"));
            outline.nodes.push(OutlineNode { name: tap.name.clone(), kind: "output", latency: 0 });
        }
        outline
    }
}

/// A graph's shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The nodes that run, and then the taps.
    pub nodes: Vec<OutlineNode>,
    /// The wires between them.
    pub wires: Vec<OutlineWire>,
}

/// A node of an [`Outline`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutlineNode {
    /// Its path of names.
    pub name: String,
    /// Its type.
    pub kind: &'static str,
    /// The frames of latency that it adds.
    pub latency: usize,
}

/// A wire of an [`Outline`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutlineWire {
    /// The position of the node it leaves.
    pub from: usize,
    /// The port it leaves by.
    pub output: &'static str,
    /// The position of the node it enters.
    pub to: usize,
    /// The key it enters by.
    pub input: &'static str,
    /// What it carries.
    pub signal: PortType,
    /// Frames of compensating delay on it.
    pub delay: usize,
}

/// Marks `roots` and all that feeds them.
pub(crate) fn upstream(nodes: &[GraphNode], roots: impl Iterator<Item = usize>) -> Vec<bool> {
    let (mut marked, mut pending): (_, Vec<usize>) = (vec![false; nodes.len()], roots.collect());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut marked[node], true) {
            pending.extend(nodes[node].wires().map(|wire| wire.node));
        }
    }
    marked
}

/// Nodes that run together: one node, or a feedback loop in the order of its signal.
pub(crate) struct Group {
    pub nodes: Vec<usize>,
    /// The same by number. Of an illegal loop, `nodes` has only those of the offending cycle.
    pub members: Vec<usize>,
    pub is_loop: bool,
    /// Whether some cycle in it passes no node that can close a loop.
    pub is_illegal: bool,
}

/// Sorts nodes so that each comes after the ones that feed it. `edges` are (source, reader).
pub(crate) fn order(count: usize, edges: &[(usize, usize)], closes: impl Fn(usize) -> bool) -> Vec<Group> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.len());
    // Numbered backwards, because the search finishes last with what it met first.
    let index = |node: usize| NodeIndex::new(count - 1 - node);
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.iter().map(|&(source, reader)| (index(reader), index(source))));
    let group = |mut members: Vec<NodeIndex>| {
        members.sort_unstable();
        let is_loop = members.len() > 1 || graph.neighbors(members[0]).any(|n| n == members[0]);
        let number = |member: NodeIndex| count - 1 - member.index();
        let by_number: Vec<usize> = members.iter().rev().copied().map(number).collect();
        if !is_loop {
            return Group { nodes: by_number.clone(), members: by_number, is_loop, is_illegal: false };
        }
        let mut inner = DiGraph::<(), ()>::new();
        members.iter().for_each(|_| _ = inner.add_node(()));
        for (reader, &member) in members.iter().enumerate().filter(|(_, m)| !closes(number(**m))) {
            let sources = graph.neighbors(member).filter_map(|source| members.binary_search(&source).ok());
            inner.extend_with_edges(sources.map(|source| (source as u32, reader as u32)));
        }
        let sorted = toposort(&inner, None);
        let is_illegal = sorted.is_err();
        let cycle = || {
            let is_cycle = |part: &Vec<NodeIndex>| part.len() > 1 || inner.contains_edge(part[0], part[0]);
            kosaraju_scc(&inner).into_iter().find(is_cycle).unwrap_or_default()
        };
        let nodes = sorted.unwrap_or_else(|_| cycle()).iter().map(|n| number(members[n.index()])).collect();
        Group { nodes, members: by_number, is_loop, is_illegal }
    };
    kosaraju_scc(&graph).into_iter().map(group).collect()
}

/// The order in which a graph's nodes run.
pub(crate) fn running_order(nodes: &[GraphNode]) -> Vec<Group> {
    let edges = nodes.iter().enumerate();
    let edges = edges.flat_map(|(reader, node)| node.wires().map(move |wire| (wire.node, reader)));
    order(nodes.len(), &edges.collect::<Vec<_>>(), |node| nodes[node].closes_loop)
}
