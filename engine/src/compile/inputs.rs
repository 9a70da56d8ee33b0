//! The `input` and `output` nodes that do more than hand a wire on: inputs that the host feeds,
//! inputs that choose a channel, and outputs of several channels.

use std::sync::Arc;

use super::graph_builder::{GraphBuilder, Phase, stand_in_name};
use super::link::Linker;
use super::options::BindingKind;
use crate::built_in::{Constant, OUT, channel_mean};
use crate::fingerprint::fingerprint;
use crate::graph::{ChannelRule, GraphNode, Group, Link, Origin, Wire};
use crate::node::routing::{ChannelChoice, INPUT_CHANNEL, INPUT_OUT, INPUT_REFERENCE, INPUT_SIGNAL, ROUTED_WIRES};
use crate::signal::{Audio, PortType, Wired};
use crate::unit::Unit;

/// Gives the readers of a top-level input a node that carries what the host has bound to it.
pub(super) fn bind_input(linker: Linker, graph: &mut GraphBuilder, input: usize) {
    let checked = &linker.nodes[input];
    let is_reference = checked.flag(INPUT_REFERENCE);
    let phase = if is_reference { Phase::Reference } else { Phase::Stream };
    let node = bound_node(linker, input, is_reference);
    let origin = node.origin;
    if let (ChannelRule::Source { channels }, None) = (node.channel_rule, checked.channel) {
        graph.take_channels = graph.take_channels.max(channels);
    }
    if let (ChannelRule::Source { channels }, Origin::Host { binding }, false) =
        (node.channel_rule, origin, is_reference)
    {
        graph.studied_channels.insert(binding, 0..channels);
    }
    let bound = graph.add(node, phase);
    match (checked.channel, origin) {
        (Some(choice), _) if !is_reference => {
            graph.phases[input] = phase;
            return choose_channel(graph, input, choice, bound);
        }
        // A recording is opened as one channel, which is the mix unless it is told another.
        (Some(ChannelChoice::One { channel }), Origin::Host { binding }) => {
            graph.studied_channels.insert(binding, channel..channel + 1);
        }
        _ => {}
    }
    graph.stand_ins.insert(Wire { node: input, field: INPUT_OUT }, bound);
}

fn bound_node(linker: Linker, input: usize, is_reference: bool) -> GraphNode {
    let Linker { context, flat, .. } = linker;
    let name = flat.local_name(input);
    let signal = declared_signal(linker, input);
    let idle = GraphNode {
        units: vec![(OUT, context.options.unit_of_input(name).map_or(Unit::Plain, |one| one.unit()))],
        factory: Constant::initial(signal, context.clock).into_factory(),
        ..GraphNode::built_in(&stand_in_name(name), "input", signal, Vec::new())
    };
    // An input that is only assumed, to check or draw the patch, has no binding.
    let Some(binding) = context.options.binding_named(name) else { return idle };
    let bound = &context.options.inputs[binding].1;
    match &bound.kind {
        BindingKind::Audio { recording } if signal == Audio::TYPE && (recording.is_some() || !is_reference) => {
            host_audio(name, binding, if is_reference { 1 } else { bound.channels })
        }
        BindingKind::Values { signal: given, hop_seconds, make } if *given == signal && !is_reference => {
            let hop_frames = context.clock.frames_in(*hop_seconds);
            let make = make.clone();
            GraphNode {
                hop_frames,
                structure: fingerprint(&bound.version),
                factory: Arc::new(move || make(hop_frames)),
                ..idle
            }
        }
        _ => {
            let wanted = if is_reference { "a recording" } else { signal.name() };
            let message = format!("input `{name}` takes {wanted}, and was given something else");
            context.report(flat.written(input).place.error(message));
            idle
        }
    }
}

/// A node whose buffers the host fills.
pub(super) fn host_audio(name: &str, binding: usize, channels: usize) -> GraphNode {
    GraphNode {
        origin: Origin::Host { binding },
        structure: fingerprint(&binding),
        channel_rule: ChannelRule::Source { channels },
        ..GraphNode::built_in(&stand_in_name(name), "input", Audio::TYPE, Vec::new())
    }
}

/// Makes an input node give one channel of `source`, or the mean of them all.
fn choose_channel(graph: &mut GraphBuilder, input: usize, choice: ChannelChoice, source: Wire) {
    let node = &mut graph.nodes[input];
    node.origin = Origin::Patch;
    node.links[INPUT_CHANNEL] = Link::List(vec![source]);
    node.structure = fingerprint("channel mean");
    match choice {
        ChannelChoice::One { channel } => node.channel_rule = ChannelRule::Pick { channel },
        ChannelChoice::Mix => {
            node.channel_rule = ChannelRule::Join;
            node.factory = Arc::new(|| channel_mean(INPUT_CHANNEL, INPUT_OUT));
        }
    }
}

/// Checks the wire that an includer gives to a subpatch's input, and takes the chosen channel of it.
pub(super) fn connect_feed(linker: Linker, graph: &mut GraphBuilder, input: usize) {
    let checked = &linker.nodes[input];
    let Some(feed) = &checked.feed else { return };
    let name = linker.flat.local_name(input);
    let Ok(source) = linker.typed_source(graph, name, Some(declared_signal(linker, input)), feed) else { return };
    if checked.flag(INPUT_REFERENCE) && graph.phases[source.node] == Phase::Stream {
        let message = format!("`{name}` is meant to be studied whole, and here it is heard as it plays");
        let warning = feed.place.warning(message).with_cure("add `reference = true` to the input that feeds it");
        linker.flat.report(linker.context, feed.scope, warning);
    }
    if let Some(choice) = checked.channel {
        choose_channel(graph, input, choice, source);
    }
}

/// Makes an output with a list of wires give each as one channel, all lined up.
pub(super) fn bundle_channels(linker: Linker, graph: &mut GraphBuilder, output: usize, group: &Group) {
    let mut wires = Vec::new();
    for written in linker.nodes[output].wires(ROUTED_WIRES) {
        let Ok(source) = linker.typed_source(graph, "a list of channels", Some(Audio::TYPE), written) else { continue };
        let latency_frames = if group.contains(source.node) { 0 } else { graph.nodes[output].input_latency_frames };
        wires.push(graph.delayed_to(source, latency_frames));
    }
    let node = &mut graph.nodes[output];
    node.channel_rule = ChannelRule::Bundle;
    node.links[ROUTED_WIRES] = Link::List(wires);
}

fn declared_signal(linker: Linker, input: usize) -> PortType {
    let name = linker.nodes[input].text(INPUT_SIGNAL);
    name.and_then(|name| linker.context.registry.port_type(name)).unwrap_or(Audio::TYPE)
}
