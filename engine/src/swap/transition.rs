//! The graph that runs while one patch fades into the next.
//!
//! It holds the new graph's nodes at their own positions, then the old nodes that are not kept,
//! then a fader at each input whose source has changed. A kept node is in it once.

use super::matching::Matching;
use crate::built_in::can_fade;
use crate::graph::{Graph, GraphNode, Link, Wire, running_order, signal_of, tapped_nodes, upstream};
use crate::signal::{Audio, Control, PortType, Wired};

/// Each attempt takes a pass over the graph. After so many, every node starts afresh.
const MOST_ATTEMPTS: usize = 8;
/// The position of the old graph's formulas, after the new one's.
const OLD_FORMULAS: usize = 1;

pub(super) struct Transition {
    pub graph: Graph,
    /// For each node, the node of the old graph whose state it takes.
    pub old_node_of: Vec<Option<usize>>,
    pub faders: Vec<Fader>,
    pub replaced_knobs: Vec<ReplacedKnob>,
    /// Where each node of the old graph is here.
    position_of_old: Vec<usize>,
}

pub(super) struct Fader {
    pub node: usize,
    /// Whether it only softens the start of what a new delay hears, and fades from nothing.
    pub is_onset: bool,
}

/// A knob that had a number and now has a wire. Its fader goes on with any glide under way.
pub(super) struct ReplacedKnob {
    pub old_node: usize,
    pub field: usize,
    pub fader: usize,
}

impl Transition {
    pub fn new(old: &Graph, new: &Graph) -> Self {
        let mut matching = Matching::new(old, new);
        let mut attempts = 0;
        loop {
            let transition = Self::with_kept(old, new, &matching.old_node_of);
            let tangled = transition.kept_nodes_in_cycles(new.nodes.len());
            if tangled.is_empty() {
                return transition;
            }
            attempts += 1;
            if attempts < MOST_ATTEMPTS {
                matching.rebuild(tangled);
            } else {
                matching.rebuild(0..new.nodes.len());
            }
        }
    }

    fn with_kept(old: &Graph, new: &Graph, kept: &[Option<usize>]) -> Self {
        let mut transition = Self {
            graph: Graph::new(new.clock, new.nodes.clone(), new.taps.clone()),
            old_node_of: kept.to_vec(),
            faders: Vec::new(),
            replaced_knobs: Vec::new(),
            position_of_old: Vec::new(),
        };
        transition.graph.formulas = [&new.formulas[..], &old.formulas[..]].concat();
        transition.add_leaving_nodes(old);
        for (node, old_node) in kept.iter().enumerate() {
            match *old_node {
                Some(old_node) => transition.fade_inputs(node, old_node, old),
                None if new.nodes[node].breaks_cycles => transition.soften_onset(node),
                None => {}
            }
        }
        transition.fade_taps(old);
        transition.silence_unheard(new.nodes.len());
        transition
    }

    fn add_node(&mut self, node: GraphNode, old_node: Option<usize>) -> usize {
        self.graph.nodes.push(node);
        self.old_node_of.push(old_node);
        self.graph.nodes.len() - 1
    }

    /// Adds the old nodes that are not kept, still wired as they were.
    fn add_leaving_nodes(&mut self, old: &Graph) {
        let mut kept_as = vec![None; old.nodes.len()];
        for (node, old_node) in self.old_node_of.iter().enumerate() {
            if let Some(old_node) = *old_node {
                kept_as[old_node] = Some(node);
            }
        }
        let first_leaving = self.graph.nodes.len();
        for (old_node, kept_as) in kept_as.into_iter().enumerate() {
            let position = kept_as.unwrap_or_else(|| self.add_node(old.nodes[old_node].clone(), Some(old_node)));
            self.position_of_old.push(position);
        }
        for node in first_leaving..self.graph.nodes.len() {
            self.graph.nodes[node].links =
                self.graph.nodes[node].links.iter().map(|link| self.old_link(link)).collect();
        }
    }

    /// A wire of the old graph, as it lies in this one.
    fn old_wire(&self, wire: Wire) -> Wire {
        Wire { node: self.position_of_old[wire.node], field: wire.field }
    }

    /// A link of the old graph, as it lies in this one.
    fn old_link(&self, link: &Link) -> Link {
        let mut link = link.clone();
        for wire in link.wires_mut() {
            *wire = self.old_wire(*wire);
        }
        if let Link::Number { formula: Some(formula), .. } = &mut link {
            formula.set = OLD_FORMULAS;
        }
        link
    }

    /// Adds a fader for a reader whose inputs have this latency. It is timed later.
    fn add_fader(&mut self, signal: PortType, from: Link, to: Link, input_latency_frames: usize) -> Wire {
        let is_onset = from == Link::Unused;
        let fader = GraphNode { input_latency_frames, ..GraphNode::built_in("(fade)", "fade", signal, vec![from, to]) };
        let node = self.add_node(fader, None);
        self.faders.push(Fader { node, is_onset });
        Wire::from_built_in(node)
    }

    /// What to read in place of `after`, for a reader that had `before` in the old graph.
    fn faded_wire(&mut self, before: Wire, after: Wire, input_latency_frames: usize) -> Wire {
        let before = self.old_wire(before);
        let signal = signal_of(&self.graph.nodes, after);
        // Of what cannot be faded only a tap gets here, and its table simply changes over.
        if before == after || !can_fade(signal) {
            return after;
        }
        self.add_fader(signal, Link::Wire(before), Link::Wire(after), input_latency_frames)
    }

    /// Puts faders before a kept node. A knob that only has a new number needs none: it glides.
    fn fade_inputs(&mut self, node: usize, old_node: usize, old: &Graph) {
        let latency = self.graph.nodes[node].input_latency_frames;
        for (field, before) in old.nodes[old_node].links.iter().enumerate() {
            let mut after = self.graph.nodes[node].links[field].clone();
            match (before, &after) {
                (Link::Number { .. }, Link::Wire(_)) => {
                    let fader = self.add_fader(Control::TYPE, self.old_link(before), after, latency);
                    self.replaced_knobs.push(ReplacedKnob { old_node, field, fader: fader.node });
                    after = Link::Wire(fader);
                }
                (Link::Wire(_), Link::Number { .. }) => {
                    after = Link::Wire(self.add_fader(Control::TYPE, self.old_link(before), after, latency));
                }
                _ => {
                    for (&before, after) in before.wires().iter().zip(after.wires_mut()) {
                        *after = self.faded_wire(before, *after, latency);
                    }
                }
            }
            self.graph.nodes[node].links[field] = after;
        }
    }

    /// An empty delay would play the abrupt start of its input long after any fade has ended.
    fn soften_onset(&mut self, node: usize) {
        let delay = &self.graph.nodes[node];
        if let Link::Wire(input) = delay.links[0]
            && signal_of(&self.graph.nodes, input) == Audio::TYPE
        {
            let fader = self.add_fader(Audio::TYPE, Link::Unused, Link::Wire(input), delay.input_latency_frames);
            self.graph.nodes[node].links[0] = Link::Wire(fader);
        }
    }

    fn fade_taps(&mut self, old: &Graph) {
        let mut taps = std::mem::take(&mut self.graph.taps);
        for (tap, old_tap) in taps.iter_mut().zip(&old.taps) {
            for (wire, &old_wire) in tap.wires.iter_mut().zip(&old_tap.wires) {
                *wire = self.faded_wire(old_wire, *wire, tap.latency_frames);
            }
        }
        self.graph.taps = taps;
    }

    /// Takes out the old nodes that nothing listens to any more. Each leaves an idle node, so
    /// that the others keep their positions.
    fn silence_unheard(&mut self, new_node_count: usize) {
        let tapped = tapped_nodes(&self.graph.taps);
        let is_heard = upstream(&self.graph.nodes, (0..new_node_count).chain(tapped));
        for (node, is_heard) in is_heard.into_iter().enumerate() {
            if !is_heard {
                self.graph.nodes[node] = GraphNode::built_in("(gone)", "fade", Control::TYPE, Vec::new());
                self.old_node_of[node] = None;
            }
        }
    }

    /// Old and new wires together can make a cycle that neither patch has, as when two nodes change
    /// places in a chain. Rebuilding the kept nodes in it cuts it.
    fn kept_nodes_in_cycles(&self, new_node_count: usize) -> Vec<usize> {
        let cycles = running_order(&self.graph.nodes).into_iter().filter(|group| group.is_illegal);
        let is_kept = |&node: &usize| node < new_node_count && self.old_node_of[node].is_some();
        cycles.flat_map(|cycle| cycle.nodes).filter(is_kept).collect()
    }
}
