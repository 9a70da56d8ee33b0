//! Which written nodes and wires have a part in the result.

use crate::compile::checked::{CheckedPatch, WireRef};
use crate::compile::route::{Routes, Routing};
use crate::graph::Wire;

pub(super) struct Usage<'a> {
    checked: &'a CheckedPatch,
    routes: &'a Routes,
    /// One for each node of the flat patch.
    is_used: Vec<bool>,
}

impl<'a> Usage<'a> {
    /// Follows the wires back from the taps.
    pub fn new(checked: &'a CheckedPatch, routes: &'a Routes) -> Self {
        let mut usage = Self { checked, routes, is_used: vec![false; checked.nodes.len()] };
        let mut pending: Vec<usize> = checked.taps.iter().map(|tap| tap.wire.node).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut usage.is_used[node], true) {
                pending.extend(usage.wires_read(node).iter().map(|wire| wire.node));
            }
        }
        usage
    }

    pub fn is_used(&self, node: usize) -> bool {
        self.is_used[node]
    }

    /// The wires that a node reads for the result: of a routing node, only the one that it hands on.
    pub fn wires_read(&self, node: usize) -> Vec<Wire> {
        let written = self.checked.nodes[node].all_wires().map(|written: &WireRef| written.wire);
        let mut fed = written.filter(|&wire| self.routes.source(wire).is_ok());
        match self.routes.routing[node] {
            _ if !self.is_used[node] => Vec::new(),
            Routing::Runs => fed.collect(),
            Routing::Forwards(source) => Vec::from_iter(fed.find(|&wire| self.routes.source(wire) == Ok(source))),
            Routing::LacksInput(_) | Routing::Broken => Vec::new(),
        }
    }
}
