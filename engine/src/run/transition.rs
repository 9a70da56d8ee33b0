//! The graph that runs while one patch fades into the next.
//!
//! It holds the new graph's nodes under their own numbers, then the old nodes that are still
//! heard, then a fader at each input whose source has changed. A kept node is in it once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Changes;
use super::plumbing::{self, Fade, OUT};
use crate::graph::{GraphNode, Link, Origin, Wire, running_order, signal_of, upstream};
use crate::{Audio, Control, Graph, PortType, Wired};

const FADE_SECONDS: f64 = 0.02;

pub(crate) struct Transition {
    pub graph: Graph,
    /// For each node, the node of the old graph whose state it takes.
    pub old_node: Vec<Option<usize>>,
    /// Written knobs that a wire replaces: (old node, field, fader).
    pub faded_knobs: Vec<(usize, usize, usize)>,
    pub frames: usize,
    pub changes: Changes,
}

/// A fader whose timing is not yet known.
struct Fader {
    node: usize,
    make: fn(Fade) -> plumbing::AnyProcess,
    /// Whether it only softens the start of what a new delay hears.
    is_onset: bool,
}

impl Transition {
    pub fn new(old: &Graph, new: &Graph) -> Option<Self> {
        let signals = |graph: &Graph| graph.taps.iter().map(|tap| tap.signal).collect::<Vec<_>>();
        if old.clock != new.clock || signals(old) != signals(new) {
            return None;
        }
        let by_name: HashMap<&str, usize> = old.nodes.iter().enumerate().map(|(n, node)| (&*node.name, n)).collect();
        let same =
            |node: &GraphNode| by_name.get(&*node.name).copied().filter(|&n| old.nodes[n].structure == node.structure);
        let mut kept: Vec<Option<usize>> = new.nodes.iter().map(same).collect();
        loop {
            match Union::new(old, new, &kept).finish() {
                Ok(transition) => return Some(transition),
                Err(rebuilt) => rebuilt.into_iter().for_each(|node| kept[node] = None),
            }
        }
    }
}

struct Union<'a> {
    old: &'a Graph,
    new: &'a Graph,
    nodes: Vec<GraphNode>,
    old_node: Vec<Option<usize>>,
    /// Where each node of the old graph is now.
    moved_to: Vec<usize>,
    faders: Vec<Fader>,
    faded_knobs: Vec<(usize, usize, usize)>,
}

impl<'a> Union<'a> {
    fn new(old: &'a Graph, new: &'a Graph, kept: &[Option<usize>]) -> Self {
        let (mut nodes, mut old_node) = (new.nodes.clone(), kept.to_vec());
        let mut moved_to = vec![usize::MAX; old.nodes.len()];
        for (index, was) in kept.iter().enumerate() {
            was.iter().for_each(|&was| moved_to[was] = index);
        }
        for (was, place) in moved_to.iter_mut().enumerate().filter(|(_, place)| **place == usize::MAX) {
            *place = nodes.len();
            nodes.push(old.nodes[was].clone());
            old_node.push(Some(was));
        }
        let retiring = nodes[new.nodes.len()..].iter_mut().flat_map(|node| &mut node.links);
        retiring.flat_map(Link::wires_mut).for_each(|wire| wire.node = moved_to[wire.node]);
        Self { old, new, nodes, old_node, moved_to, faders: Vec::new(), faded_knobs: Vec::new() }
    }

    fn moved(&self, wire: Wire) -> Wire {
        Wire { node: self.moved_to[wire.node], ..wire }
    }

    /// Adds a fader that is read at latency `arrival`, unless its type cannot be blended.
    fn add_fader(&mut self, signal: PortType, from: Link, to: Link, arrival: usize) -> Option<Wire> {
        let (node, make) = (self.nodes.len(), plumbing::fader(signal)?);
        self.faders.push(Fader { node, make, is_onset: from == Link::Unused });
        let fader = GraphNode::plumbing("(fade)", "fade", signal, vec![from, to], Arc::new(plumbing::vacant));
        self.nodes.push(GraphNode { arrival, ..fader });
        self.old_node.push(None);
        Some(Wire { node, field: OUT })
    }

    fn fade_wire(&mut self, old: Wire, new: Wire, arrival: usize) -> Option<Wire> {
        let old = self.moved(old);
        if old == new {
            return Some(new);
        }
        self.add_fader(signal_of(&self.nodes, new), Link::Wire(old), Link::Wire(new), arrival)
    }

    /// Puts faders before a kept node. Gives nothing if one of its inputs cannot be faded.
    fn fade_inputs(&mut self, index: usize, was: usize) -> Option<()> {
        let (old, new) = (&self.old.nodes[was], &self.new.nodes[index]);
        for (field, (before, after)) in old.links.iter().zip(&new.links).enumerate() {
            let from = match (before, after) {
                (Link::Value(_), Link::Wire(_)) => {
                    self.faded_knobs.push((was, field, self.nodes.len()));
                    before.clone()
                }
                (Link::Wire(wire), Link::Value(_)) => Link::Wire(self.moved(*wire)),
                _ => {
                    for (n, (&before, &after)) in before.wires().iter().zip(after.wires()).enumerate() {
                        self.nodes[index].links[field].wires_mut()[n] = self.fade_wire(before, after, new.arrival)?;
                    }
                    continue;
                }
            };
            let fader = self.add_fader(Control::TYPE, from, after.clone(), new.arrival)?;
            self.nodes[index].links[field] = Link::Wire(fader);
        }
        Some(())
    }

    /// An empty delay would play the abrupt start of its input long after any fade has ended.
    fn soften_onset(&mut self, index: usize) {
        let (link, arrival) = (self.nodes[index].links[0].clone(), self.nodes[index].arrival);
        if link.wires().first().is_some_and(|&wire| signal_of(&self.nodes, wire) == Audio::TYPE)
            && let Some(fader) = self.add_fader(Audio::TYPE, Link::Unused, link, arrival)
        {
            self.nodes[index].links[0] = Link::Wire(fader);
        }
    }

    /// The transition, or else the kept nodes that must be rebuilt to make one possible.
    fn finish(mut self) -> Result<Transition, Vec<usize>> {
        let count = self.new.nodes.len();
        let mut unfadeable = Vec::new();
        for index in 0..count {
            let old_node = self.old_node[index];
            match old_node {
                Some(was) if self.fade_inputs(index, was).is_none() => unfadeable.push(index),
                None if self.nodes[index].breaks_cycles => self.soften_onset(index),
                _ => {}
            }
        }
        if !unfadeable.is_empty() {
            return Err(unfadeable);
        }
        let mut taps = self.new.taps.clone();
        for (tap, old) in taps.iter_mut().zip(&self.old.taps) {
            tap.wire = self.fade_wire(old.wire, tap.wire, tap.latency).unwrap_or(tap.wire);
        }
        let heard = upstream(&self.nodes, (0..count).chain(taps.iter().map(|tap| tap.wire.node)));
        for (node, _) in heard.iter().enumerate().filter(|(_, heard)| !**heard) {
            self.silence(node);
        }
        let groups = running_order(&self.nodes);
        // Old and new wires together can make a cycle that neither patch has.
        let tangled = groups.iter().filter(|group| group.is_illegal).flat_map(|group| &group.nodes);
        let tangled: Vec<usize> = tangled.copied().filter(|&n| n < count && self.old_node[n].is_some()).collect();
        if !tangled.is_empty() {
            return Err(tangled);
        }
        let order: Vec<usize> = groups.into_iter().flat_map(|group| group.nodes).collect();
        let (wait_frames, frames) = self.time_fades(&order);
        let changes = Changes { wait_frames, ..self.changes() };
        let graph = Graph { nodes: self.nodes, taps, ..Graph::reaching(self.new.clock, &[], Vec::new()) };
        Ok(Transition { graph, old_node: self.old_node, faded_knobs: self.faded_knobs, frames, changes })
    }

    /// Takes out an old node that nothing listens to any more.
    fn silence(&mut self, index: usize) {
        self.nodes[index] =
            GraphNode::plumbing("(gone)", "fade", Control::TYPE, Vec::new(), Arc::new(plumbing::vacant));
        self.old_node[index] = None;
    }

    /// Starts every fade at the same instant of input time, so that paths which must agree (a
    /// filter and its inverse) change together, and late enough for every new node to be full.
    /// Gives the frames until the first fade starts and until the last one ends.
    fn time_fades(&mut self, order: &[usize]) -> (usize, usize) {
        let fade_frames = self.new.clock.frames_in(FADE_SECONDS);
        let mut ready = vec![0; self.nodes.len()];
        let inputs_ready =
            |node: &GraphNode, ready: &[usize]| node.wires().map(|wire| ready[wire.node]).max().unwrap_or(0);
        for &index in order.iter().filter(|&&index| index < self.new.nodes.len()) {
            if self.old_node[index].is_none() {
                let node = &self.new.nodes[index];
                ready[index] = inputs_ready(node, &ready) + node.warm_up;
            }
        }
        let fades = || self.faders.iter().filter(|fader| !fader.is_onset).map(|fader| &self.nodes[fader.node]);
        let earliest = fades().map(|node| node.arrival).min().unwrap_or(0);
        let need = |node: &GraphNode| inputs_ready(node, &ready).saturating_sub(node.arrival - earliest);
        let first = fades().map(need).max().unwrap_or(0);
        let mut last = 0;
        for &Fader { node, make, is_onset } in &self.faders {
            let node = &mut self.nodes[node];
            let wait = if is_onset { inputs_ready(node, &ready) } else { first + node.arrival - earliest };
            node.make = Arc::new(move || make(Fade { wait, frames: fade_frames }));
            last = last.max(wait + fade_frames);
        }
        (first, last)
    }

    fn changes(&self) -> Changes {
        let written =
            |graph: &'a Graph| graph.nodes.iter().enumerate().filter(|(_, node)| node.origin == Origin::Patch);
        let names = |graph: &'a Graph| written(graph).map(|(_, node)| &node.name).collect::<HashSet<_>>();
        let (old_names, new_names) = (names(self.old), names(self.new));
        let mut changes = Changes::default();
        for (index, node) in written(self.new) {
            let list = match self.old_node[index] {
                Some(was) => {
                    changes.kept += 1;
                    let values = self.old.nodes[was].links.iter().zip(&node.links);
                    let retuned = values.clone().any(|pair| matches!(pair, (Link::Value(a), Link::Value(b)) if a != b));
                    if !retuned && node.links == self.nodes[index].links {
                        continue;
                    }
                    &mut changes.changed
                }
                None if old_names.contains(&node.name) => &mut changes.rebuilt,
                None => &mut changes.added,
            };
            list.push(node.name.to_string());
        }
        let gone = written(self.old).filter(|(_, node)| !new_names.contains(&node.name));
        Changes { removed: gone.map(|(_, node)| node.name.to_string()).collect(), ..changes }
    }
}
