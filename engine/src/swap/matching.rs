//! Which nodes of a new graph take over the state of a node of the old one.

use std::collections::HashMap;

use crate::built_in::can_fade;
use crate::graph::{Graph, Wire, signal_of};

/// For each node of the new graph, the old node that it continues.
pub(super) struct Matching<'a> {
    old: &'a Graph,
    new: &'a Graph,
    pub old_node_of: Vec<Option<usize>>,
    readers_of: Vec<Vec<usize>>,
}

impl<'a> Matching<'a> {
    /// A node is kept if its name and structure are as before, and if each input whose source has
    /// changed can be faded.
    pub fn new(old: &'a Graph, new: &'a Graph) -> Self {
        let by_name: HashMap<&str, usize> =
            old.nodes.iter().enumerate().map(|(position, node)| (&*node.name, position)).collect();
        let mut old_node_of = Vec::new();
        let mut readers_of = vec![Vec::new(); new.nodes.len()];
        for (position, node) in new.nodes.iter().enumerate() {
            let namesake = by_name.get(&*node.name).copied();
            old_node_of.push(namesake.filter(|&namesake| old.nodes[namesake].structure == node.structure));
            for wire in node.wires() {
                readers_of[wire.node].push(position);
            }
        }
        let mut matching = Self { old, new, old_node_of, readers_of };
        matching.drop_unfadeable((0..new.nodes.len()).collect());
        matching
    }

    /// Makes these nodes start afresh.
    pub fn rebuild(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let mut readers = Vec::new();
        for node in nodes {
            self.old_node_of[node] = None;
            readers.extend(&self.readers_of[node]);
        }
        self.drop_unfadeable(readers);
    }

    /// A node that starts afresh is a new source to its readers, so each of those is looked at again.
    fn drop_unfadeable(&mut self, mut doubtful: Vec<usize>) {
        while let Some(node) = doubtful.pop() {
            if let Some(old_node) = self.old_node_of[node]
                && !self.can_fade_inputs(node, old_node)
            {
                self.old_node_of[node] = None;
                doubtful.extend(&self.readers_of[node]);
            }
        }
    }

    fn can_fade_inputs(&self, node: usize, old_node: usize) -> bool {
        let links = self.old.nodes[old_node].links.iter().zip(&self.new.nodes[node].links);
        let mut wires = links.flat_map(|(before, after)| before.wires().iter().zip(after.wires()));
        wires.all(|(&before, &after)| self.is_same_wire(before, after) || can_fade(signal_of(&self.new.nodes, after)))
    }

    fn is_same_wire(&self, before: Wire, after: Wire) -> bool {
        self.old_node_of[after.node] == Some(before.node) && after.field == before.field
    }
}
