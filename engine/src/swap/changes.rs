//! What a reload does, in the user's terms.

use std::collections::HashSet;
use std::fmt;

use super::transition::Transition;
use crate::graph::{Graph, GraphNode, Link, Origin};

const MOST_NAMED: usize = 4;

/// What a reload does to the nodes written in a patch.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Changes {
    /// How many nodes keep their state.
    pub kept: usize,
    /// Kept nodes with a new number or wire.
    pub changed: Vec<String>,
    /// Nodes that start afresh under their old name.
    pub rebuilt: Vec<String>,
    /// Nodes with a new name.
    pub added: Vec<String>,
    /// Nodes that are gone.
    pub removed: Vec<String>,
    /// Frames for which new nodes are filled before the first fade starts.
    pub wait_frames: usize,
}

impl Changes {
    pub(super) fn new(old: &Graph, new: &Graph, transition: &Transition, wait_frames: usize) -> Self {
        let old_names: HashSet<&str> = written_nodes(old).map(|(_, node)| &*node.name).collect();
        let new_names: HashSet<&str> = written_nodes(new).map(|(_, node)| &*node.name).collect();
        let mut changes = Self { wait_frames, ..Self::default() };
        for (position, node) in written_nodes(new) {
            let name = node.name.to_string();
            match transition.old_node_of[position] {
                Some(old_node) => {
                    changes.kept += 1;
                    let has_faders = node.links != transition.graph.nodes[position].links;
                    if has_faders || has_new_numbers(&old.nodes[old_node], node) {
                        changes.changed.push(name);
                    }
                }
                None if old_names.contains(&*name) => changes.rebuilt.push(name),
                None => changes.added.push(name),
            }
        }
        for (_, node) in written_nodes(old) {
            if !new_names.contains(&*node.name) {
                changes.removed.push(node.name.to_string());
            }
        }
        changes
    }
}

fn written_nodes(graph: &Graph) -> impl Iterator<Item = (usize, &GraphNode)> {
    graph.nodes.iter().enumerate().filter(|(_, node)| node.origin == Origin::Patch && node.channel == 0)
}

fn has_new_numbers(old: &GraphNode, new: &GraphNode) -> bool {
    old.links.iter().zip(&new.links).any(|links| match links {
        (Link::Number { value: before, .. }, Link::Number { value: after, .. }) => before != after,
        _ => false,
    })
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "kept {}", self.kept)?;
        write_names(f, "changed", &self.changed)?;
        write_names(f, "rebuilt", &self.rebuilt)?;
        write_names(f, "added", &self.added)?;
        write_names(f, "removed", &self.removed)
    }
}

fn write_names(f: &mut fmt::Formatter<'_>, verb: &str, names: &[String]) -> fmt::Result {
    let (named, unnamed) = names.split_at(names.len().min(MOST_NAMED));
    if !named.is_empty() {
        write!(f, "; {verb} {}", named.join(", "))?;
    }
    if !unnamed.is_empty() {
        write!(f, " and {} more", unnamed.len())?;
    }
    Ok(())
}
