//! Which nodes feed which, and so the order in which they run.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::node::GraphNode;

/// For each node, whether it is one of `roots` or feeds one.
pub(crate) fn upstream(nodes: &[GraphNode], roots: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut is_marked = vec![false; nodes.len()];
    let mut pending: Vec<usize> = roots.collect();
    while let Some(node) = pending.pop() {
        if !is_marked[node] {
            is_marked[node] = true;
            pending.extend(nodes[node].wires().map(|wire| wire.node));
        }
    }
    is_marked
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub source: usize,
    pub reader: usize,
}

/// Nodes that run together: one node, or all the nodes of a feedback loop.
pub(crate) struct Group {
    /// In the order in which they run, or for an illegal loop just those of the offending cycle.
    pub nodes: Vec<usize>,
    /// All of them, in rising order.
    pub members: Vec<usize>,
    pub is_loop: bool,
    /// Whether some cycle in it passes no node that can close a loop.
    pub is_illegal: bool,
}

impl Group {
    pub fn contains(&self, node: usize) -> bool {
        self.members.binary_search(&node).is_ok()
    }
}

/// The order in which a graph's nodes run.
pub(crate) fn running_order(nodes: &[GraphNode]) -> Vec<Group> {
    let mut edges = Vec::new();
    for (reader, node) in nodes.iter().enumerate() {
        edges.extend(node.wires().map(|wire| Edge { source: wire.node, reader }));
    }
    let mut groups = order(nodes.len(), &edges, |node| nodes[node].closes_loop);
    // A node that was built to close a loop takes in its input only as part of one. In one of its
    // channels, the way back may be missing.
    for group in &mut groups {
        group.is_loop |= nodes[group.members[0]].closes_loop;
    }
    groups
}

/// Sorts `count` nodes into groups, each of which comes after the ones that feed it.
pub(crate) fn order(count: usize, edges: &[Edge], closes_loop: impl Fn(usize) -> bool) -> Vec<Group> {
    let sources = SourceGraph::new(count, edges);
    kosaraju_scc(&sources.graph).into_iter().map(|component| sources.group(component, &closes_loop)).collect()
}

/// Has an edge from each reader to each of its sources.
///
/// Its indices count backwards, because the search finishes last with what it met first, and
/// nodes that do not feed each other should run in the order written.
struct SourceGraph {
    graph: DiGraph<(), ()>,
}

impl SourceGraph {
    fn new(count: usize, edges: &[Edge]) -> Self {
        let mut graph = graph_of(count);
        let index = |node: usize| NodeIndex::new(count - 1 - node);
        graph.extend_with_edges(edges.iter().map(|edge| (index(edge.reader), index(edge.source))));
        Self { graph }
    }

    fn node_at(&self, index: NodeIndex) -> usize {
        self.graph.node_count() - 1 - index.index()
    }

    fn group(&self, mut component: Vec<NodeIndex>, closes_loop: impl Fn(usize) -> bool) -> Group {
        component.sort_unstable();
        let members: Vec<usize> = component.iter().rev().map(|&index| self.node_at(index)).collect();
        if !is_cycle(&self.graph, &component) {
            return Group { nodes: members.clone(), members, is_loop: false, is_illegal: false };
        }
        // A node that closes a loop reads its input after the rest has run, so it waits for nothing.
        let mut opened = graph_of(component.len());
        for (reader, &index) in component.iter().enumerate() {
            if !closes_loop(self.node_at(index)) {
                let sources = self.graph.neighbors(index).filter_map(|source| component.binary_search(&source).ok());
                opened.extend_with_edges(sources.map(|source| (source as u32, reader as u32)));
            }
        }
        let sorted = toposort(&opened, None);
        let is_illegal = sorted.is_err();
        let listed = sorted.unwrap_or_else(|_| {
            kosaraju_scc(&opened).into_iter().find(|part| is_cycle(&opened, part)).unwrap_or_default()
        });
        let nodes = listed.iter().map(|position| self.node_at(component[position.index()])).collect();
        Group { nodes, members, is_loop: true, is_illegal }
    }
}

fn graph_of(count: usize) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    graph
}

/// A strongly connected component is a cycle unless it is one node that does not feed itself.
fn is_cycle(graph: &DiGraph<(), ()>, component: &[NodeIndex]) -> bool {
    component.len() > 1 || graph.contains_edge(component[0], component[0])
}
