//! When the fades of a transition start.
//!
//! They all start at one instant of input time, so that paths which must agree, such as a filter
//! and its inverse, change together. A fader that lies further down the graph hears that instant
//! later, by its latency. The instant is the earliest at which every new node is full.

use std::sync::Arc;

use super::transition::Transition;
use crate::built_in::{Fade, fader};
use crate::graph::{Graph, GraphNode, Wire, running_order, signal_of};

const FADE_SECONDS: f64 = 0.02;

/// Counted from the start of the transition.
pub(super) struct Timing {
    pub first_fade_starts_frames: usize,
    pub last_fade_ends_frames: usize,
}

/// Gives each fader its wait.
pub(super) fn time_fades(transition: &mut Transition, new: &Graph) -> Timing {
    let length_frames = new.clock.frames_in(FADE_SECONDS);
    let full_after = frames_until_full(transition, new);
    let nodes = &mut transition.graph.nodes;
    let cross_fades = transition.faders.iter().filter(|fader| !fader.is_onset).map(|fader| &nodes[fader.node]);
    let least_latency = cross_fades.clone().map(|node| node.input_latency_frames).min().unwrap_or(0);
    let lag = |node: &GraphNode| node.input_latency_frames - least_latency;
    let needed_wait = |node: &GraphNode| inputs_full_after(node, &full_after).saturating_sub(lag(node));
    let first_fade_starts_frames = cross_fades.map(needed_wait).max().unwrap_or(0);

    let mut last_fade_ends_frames = 0;
    for timed in &transition.faders {
        let signal = signal_of(nodes, Wire::from_built_in(timed.node));
        let node = &mut nodes[timed.node];
        let wait_frames =
            if timed.is_onset { inputs_full_after(node, &full_after) } else { first_fade_starts_frames + lag(node) };
        node.factory = Arc::new(move || fader(signal, Fade { wait_frames, length_frames }));
        last_fade_ends_frames = last_fade_ends_frames.max(wait_frames + length_frames);
    }
    Timing { first_fade_starts_frames, last_fade_ends_frames }
}

/// For each node, how long it takes until its output is right: 0 for one that is running already.
fn frames_until_full(transition: &Transition, new: &Graph) -> Vec<usize> {
    let mut full_after = vec![0; transition.graph.nodes.len()];
    for node in running_order(&transition.graph.nodes).into_iter().flat_map(|group| group.nodes) {
        if node < new.nodes.len() && transition.old_node_of[node].is_none() {
            full_after[node] = inputs_full_after(&new.nodes[node], &full_after) + new.nodes[node].warm_up_frames;
        }
    }
    full_after
}

fn inputs_full_after(node: &GraphNode, full_after: &[usize]) -> usize {
    node.wires().map(|wire| full_after[wire.node]).max().unwrap_or(0)
}
