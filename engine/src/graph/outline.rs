//! A graph's shape, for drawing.

use super::{Graph, GraphNode, Origin, Wire, signal_of};
use crate::PortType;
use crate::run::plumbing;

impl Graph {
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
