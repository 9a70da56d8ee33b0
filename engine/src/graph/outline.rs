//! A graph's shape as the first release gave it. It is kept for programs that were written against that;
//! the project itself draws from a `Listing`.
#![allow(deprecated)]

use super::compiled::Graph;
use super::node::{Wire, signal_of};
use crate::built_in::FROM;
use crate::signal::PortType;
use crate::unit::Unit;

impl Graph {
    /// The nodes that run, and the wires between them. For the patch as written, see [`listing`](Self::listing).
    #[deprecated = "use `running_nodes`, or `listing` for the wires"]
    pub fn outline(&self) -> Outline {
        let shown: Vec<usize> = (0..self.nodes.len()).filter(|&node| !self.nodes[node].lies_on_a_wire()).collect();
        let mut outline = Outline { nodes: Vec::new(), wires: Vec::new() };
        for &node in &shown {
            let node = &self.nodes[node];
            for (link, key) in node.links.iter().zip(&*node.field_names) {
                for &wire in link.wires() {
                    outline.wires.push(self.outline_wire(&shown, wire, outline.nodes.len(), key));
                }
            }
            let name = node.name.trim_start_matches('<').to_owned();
            outline.nodes.push(OutlineNode { name, kind: node.type_name, latency: node.latency_frames });
        }
        for tap in &self.taps {
            for &wire in &tap.wires {
                outline.wires.push(self.outline_wire(&shown, wire, outline.nodes.len(), "in"));
            }
            outline.nodes.push(OutlineNode { name: tap.name.clone(), kind: "output", latency: 0 });
        }
        outline
    }

    /// Follows a wire back to a node that is shown.
    fn outline_wire(&self, shown: &[usize], mut wire: Wire, to: usize, input: &'static str) -> OutlineWire {
        let mut delay = 0;
        while self.nodes[wire.node].lies_on_a_wire() {
            delay += self.nodes[wire.node].latency_frames;
            wire = self.nodes[wire.node].links[FROM].wires()[0];
        }
        OutlineWire {
            from: shown.partition_point(|&node| node < wire.node),
            output: self.nodes[wire.node].field_names[wire.field],
            to,
            input,
            signal: signal_of(&self.nodes, wire),
            unit: self.nodes[wire.node].unit_of(wire.field),
            delay,
        }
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
    /// What the numbers of a control count. For any other wire it is [`Unit::Plain`].
    pub unit: Unit,
    /// Frames of compensating delay on it.
    pub delay: usize,
}
