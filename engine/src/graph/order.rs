//! Which nodes feed which, and so the order in which they run.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::GraphNode;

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
