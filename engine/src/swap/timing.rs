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
/// The first half of a fade lets so little through that ringing may still go on under it.
const QUIET_SHARE_OF_FADE: f64 = 0.5;
/// One filter has come nine tenths of its way after 2.3 time constants: 1 is its mean delay, and the
/// rest is spread. Along a chain the means add up, and the spreads add up in their squares.
const MEAN_SHARE_OF_RINGING: f64 = 1.0 / 2.3;

/// What a path of new nodes needs before its output is right, in frames.
#[derive(Clone, Copy, Default)]
struct WarmUp {
    filling: usize,
    ringing_sum: f64,
    ringing_squares: f64,
}

impl WarmUp {
    fn then(self, node: &GraphNode) -> Self {
        let ringing = node.ringing_frames as f64;
        Self {
            filling: self.filling + node.warm_up_frames,
            ringing_sum: self.ringing_sum + ringing,
            ringing_squares: self.ringing_squares + ringing * ringing,
        }
    }

    fn ringing(self) -> f64 {
        MEAN_SHARE_OF_RINGING * self.ringing_sum + (1.0 - MEAN_SHARE_OF_RINGING) * self.ringing_squares.sqrt()
    }

    fn frames_before_fade(self, fade_frames: usize) -> usize {
        let heard_ringing = self.ringing() - QUIET_SHARE_OF_FADE * fade_frames as f64;
        self.filling + heard_ringing.max(0.0).round() as usize
    }
}

/// Counted from the start of the transition.
pub(super) struct Timing {
    pub first_fade_starts_frames: usize,
    pub last_fade_ends_frames: usize,
}

/// Gives each fader its wait.
pub(super) fn time_fades(transition: &mut Transition, new: &Graph) -> Timing {
    let length_frames = new.clock.frames_in(FADE_SECONDS);
    let warm_ups = warm_ups(transition, new, length_frames);
    let full_after = |node: &GraphNode| slowest_input(node, &warm_ups, length_frames).frames_before_fade(length_frames);
    let nodes = &mut transition.graph.nodes;
    let cross_fades = transition.faders.iter().filter(|fader| !fader.is_onset).map(|fader| &nodes[fader.node]);
    let least_latency = cross_fades.clone().map(|node| node.input_latency_frames).min().unwrap_or(0);
    let lag = |node: &GraphNode| node.input_latency_frames - least_latency;
    let needed_wait = |node: &GraphNode| full_after(node).saturating_sub(lag(node));
    let first_fade_starts_frames = cross_fades.map(needed_wait).max().unwrap_or(0);

    let mut last_fade_ends_frames = 0;
    for timed in &transition.faders {
        let signal = signal_of(nodes, Wire::from_built_in(timed.node));
        let node = &mut nodes[timed.node];
        let wait_frames = if timed.is_onset { full_after(node) } else { first_fade_starts_frames + lag(node) };
        node.factory = Arc::new(move || fader(signal, Fade { wait_frames, length_frames }));
        last_fade_ends_frames = last_fade_ends_frames.max(wait_frames + length_frames);
    }
    Timing { first_fade_starts_frames, last_fade_ends_frames }
}

/// For each node, what it takes until its output is right: nothing for one that is running already.
fn warm_ups(transition: &Transition, new: &Graph, fade_frames: usize) -> Vec<WarmUp> {
    let mut warm_ups = vec![WarmUp::default(); transition.graph.nodes.len()];
    for node in running_order(&transition.graph.nodes).into_iter().flat_map(|group| group.nodes) {
        if node < new.nodes.len() && transition.old_node_of[node].is_none() {
            warm_ups[node] = slowest_input(&new.nodes[node], &warm_ups, fade_frames).then(&new.nodes[node]);
        }
    }
    warm_ups
}

fn slowest_input(node: &GraphNode, warm_ups: &[WarmUp], fade_frames: usize) -> WarmUp {
    let awaited = node.links.iter().enumerate().filter(|(field, _)| !node.unawaited_fields.contains(field));
    let inputs = awaited.flat_map(|(_, link)| link.wires()).map(|wire| warm_ups[wire.node]);
    inputs.max_by_key(|input| (input.frames_before_fade(fade_frames), input.ringing() as usize)).unwrap_or_default()
}
