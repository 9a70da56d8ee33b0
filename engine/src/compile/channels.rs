//! Gives each node one instance for each channel that it hears.
//!
//! Wires stay mono. A node has as many channels as the widest of its inputs, and an input with one
//! channel feeds them all. So whatever does not depend on a take's separate channels, such as an
//! oscillator or an analysis of their mix, runs only once.

use super::context::{Context, Reported};
use super::flat::FlatPatch;
use super::graph_builder::GraphBuilder;
use crate::diagnostic::Diagnostic;
use crate::fingerprint::fingerprint;
use crate::graph::{ChannelRule, GraphNode, Group, Link, Wire, running_order, upstream};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
struct Width {
    channels: usize,
    /// Whether the patch has said what these channels are. If not, one channel stands for all of
    /// the take's, and a tap gives it once for each.
    is_stated: bool,
}

const UNSTATED: Width = Width { channels: 1, is_stated: false };

pub(super) fn expand(context: &Context, flat: &FlatPatch, graph: &mut GraphBuilder) -> Result<(), Reported> {
    let node_count = graph.nodes.len();
    let mut expander = Expander {
        context,
        flat,
        widths: vec![UNSTATED; node_count],
        second_instance: vec![usize::MAX; node_count],
        nodes: graph.nodes.clone(),
    };
    let tapped = graph.taps.iter().map(|tap| tap.wires[0].node);
    let is_needed = upstream(&graph.nodes, tapped.chain(graph.summaries.iter().map(|summary| summary.wire.node)));
    for group in running_order(&graph.nodes).iter().filter(|group| is_needed[group.members[0]]) {
        expander.find_widths(group)?;
    }
    for node in (0..node_count).filter(|&node| is_needed[node]) {
        expander.add_instances(graph, node)?;
    }
    let mut joined_wires = 0;
    for node in (0..node_count).filter(|&node| is_needed[node]) {
        if expander.nodes[node].channel_rule == ChannelRule::Join {
            joined_wires += expander.input_channels(node).sum::<usize>();
        }
        if joined_wires > limits::WIRES {
            let message = format!("with all their channels, the wires pass the limit of {}", limits::WIRES);
            return Err(context.give_up(expander.about(node, "", Diagnostic::new(message))));
        }
        expander.wire_instances(graph, node);
    }
    for summary in &graph.summaries {
        if expander.widths[summary.wire.node].channels > 1 {
            let error = summary.place.error("a reference input is summed up as one channel, and this has several");
            return Err(context.report(error.with_cure("pass them through a `mono` node first")));
        }
    }
    for tap in &mut graph.taps {
        let wire = tap.wires[0];
        let width = expander.widths[wire.node];
        let channels = if width == UNSTATED { graph.take_channels } else { width.channels };
        tap.wires = (0..channels).map(|channel| expander.in_channel(wire, channel)).collect();
    }
    graph.named_wires.retain(|_, wires| is_needed[wires[0].node]);
    for wires in graph.named_wires.values_mut() {
        *wires = expander.all_channels(wires[0]);
    }
    Ok(())
}

struct Expander<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    /// The nodes as they were before any was given channels.
    nodes: Vec<GraphNode>,
    widths: Vec<Width>,
    /// A node's first instance keeps its position, and the others follow each other from here.
    second_instance: Vec<usize>,
}

impl Expander<'_> {
    /// A message at a written node, or with no place for one of the engine's own.
    fn about(&self, node: usize, key: &str, diagnostic: Diagnostic) -> Diagnostic {
        match self.flat.nodes.get(node) {
            Some(written) => self.flat.traced(written.scope, diagnostic.at(self.flat.written(node).place_of(key))),
            None => diagnostic,
        }
    }

    fn find_widths(&mut self, group: &Group) -> Result<(), Reported> {
        // In a loop, a width may have to travel all the way round.
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &node in &group.nodes {
                let width = self.width_of(node);
                has_changed |= group.is_loop && width != self.widths[node];
                self.widths[node] = width;
            }
        }
        group.nodes.iter().try_for_each(|&node| self.check_inputs(node))
    }

    fn input_channels(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes[node].wires().map(|wire| self.widths[wire.node].channels)
    }

    fn width_of(&self, node: usize) -> Width {
        match self.nodes[node].channel_rule {
            ChannelRule::Source { channels } => Width { channels, is_stated: false },
            ChannelRule::Pick { .. } | ChannelRule::Join => Width { channels: 1, is_stated: true },
            ChannelRule::Bundle => Width { channels: self.nodes[node].wires().count(), is_stated: true },
            ChannelRule::Each => Width {
                channels: self.input_channels(node).max().unwrap_or(1),
                is_stated: self.nodes[node].wires().any(|wire| self.widths[wire.node].is_stated),
            },
        }
    }

    fn check_inputs(&self, node: usize) -> Result<(), Reported> {
        let own = self.widths[node].channels;
        let widest = self.input_channels(node).max().unwrap_or(1);
        let misfit = self.input_channels(node).find(|&channels| channels != 1 && channels != own);
        let refuse = |key: &str, message: String, cure: &str| {
            Err(self.context.report(self.about(node, key, Diagnostic::new(message).with_cure(cure))))
        };
        // A patch that is only checked has no take to count the channels of.
        let is_only_checked = self.context.options.assume_inputs || self.context.options.assume_channels;
        const TO_ONE: &str = "give the `input` a `channel`, or pass the wire through a `mono` node";
        match (self.nodes[node].channel_rule, misfit) {
            (ChannelRule::Pick { channel }, _) if channel >= widest && !is_only_checked => {
                let message = format!("there is no channel {} here: the sound has only {widest}", channel + 1);
                refuse("channel", message, "pick one that it has, or write `channel = \"mix\"`")
            }
            (ChannelRule::Each, Some(other)) => {
                refuse("", format!("this node is fed {own} channels by one wire and {other} by another"), TO_ONE)
            }
            (ChannelRule::Bundle, Some(other)) => {
                refuse("in", format!("this output has {own} channels, and one of its wires has {other}"), TO_ONE)
            }
            (ChannelRule::Bundle, None) if widest > 1 => {
                let message = format!(
                    "these wires have {own} channels each, so only channel 1 of the first is heard, channel 2 of the \
                     second, and so on"
                );
                let warning = Diagnostic::warning(message).with_cure(format!("to hear all of each, {TO_ONE}"));
                self.context.report(self.about(node, "in", warning));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn add_instances(&mut self, graph: &mut GraphBuilder, node: usize) -> Result<(), Reported> {
        let first = &self.nodes[node];
        if first.channel_rule == ChannelRule::Bundle {
            return Ok(());
        }
        self.second_instance[node] = graph.nodes.len();
        for channel in 1..self.widths[node].channels {
            let name = format!("{} (channel {})", first.name, channel + 1).into();
            graph.add(GraphNode { name, channel, ..first.clone() }, graph.phases[node]);
            // A take with many channels is the user's own doing, and is given more room.
            let limit = limits::MEMORY_BYTES.saturating_mul(graph.take_channels.min(limits::MOST_CHANNEL_ALLOWANCES));
            if graph.bytes > limit {
                let channels = self.widths[node].channels;
                let message = format!("with {channels} channels, this passes the limit of {} MiB", limit >> 20);
                return Err(self.context.give_up(self.about(node, "", Diagnostic::new(message))));
            }
        }
        Ok(())
    }

    fn instance(&self, node: usize, channel: usize) -> usize {
        if channel == 0 || self.widths[node].channels == 1 { node } else { self.second_instance[node] + channel - 1 }
    }

    /// Sees through picks and bundles, which only choose among wires and so never run.
    fn in_channel(&self, mut wire: Wire, mut channel: usize) -> Wire {
        loop {
            let source = &self.nodes[wire.node];
            let mut inputs = source.wires();
            let chosen = match source.channel_rule {
                ChannelRule::Pick { channel: picked } => {
                    channel = picked;
                    inputs.next()
                }
                ChannelRule::Bundle => inputs.nth(channel.min(self.widths[wire.node].channels - 1)),
                _ => None,
            };
            match chosen {
                Some(chosen) => wire = chosen,
                None => {
                    let channel = channel.min(self.widths[wire.node].channels - 1);
                    return Wire { node: self.instance(wire.node, channel), field: wire.field };
                }
            }
        }
    }

    fn all_channels(&self, wire: Wire) -> Vec<Wire> {
        (0..self.widths[wire.node].channels).map(|channel| self.in_channel(wire, channel)).collect()
    }

    fn wire_instances(&self, graph: &mut GraphBuilder, node: usize) {
        match self.nodes[node].channel_rule {
            ChannelRule::Each => {
                for channel in 0..self.widths[node].channels {
                    for wire in graph.nodes[self.instance(node, channel)].wires_mut() {
                        *wire = self.in_channel(*wire, channel);
                    }
                }
            }
            ChannelRule::Join => self.wire_join(&mut graph.nodes[node]),
            ChannelRule::Source { .. } | ChannelRule::Pick { .. } | ChannelRule::Bundle => {}
        }
    }

    /// A node that joins channels finds them all in its list.
    fn wire_join(&self, join: &mut GraphNode) {
        for link in &mut join.links {
            match link {
                Link::List(wires) => *wires = wires.iter().flat_map(|&wire| self.all_channels(wire)).collect(),
                Link::Wire(wire) => *wire = self.in_channel(*wire, 0),
                _ => {}
            }
        }
        // A swap fades a kept node's wires one by one, so their number must be the same.
        join.structure = fingerprint(&(join.structure, join.wires().count()));
    }
}
