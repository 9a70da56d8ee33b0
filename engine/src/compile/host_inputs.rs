//! The `input` nodes: those that the host feeds, and those that an includer does.

use super::graph_builder::{GraphBuilder, Phase, stand_in_name};
use super::link::Linker;
use super::options::BindingKind;
use crate::built_in::Constant;
use crate::fingerprint::fingerprint;
use crate::graph::{GraphNode, Origin, Wire};
use crate::node::routing::{INPUT_OUT, INPUT_REFERENCE, INPUT_SIGNAL};
use crate::signal::{Audio, PortType, Wired};

/// Gives the readers of a top-level input a node that carries what the host has bound to it.
pub(super) fn bind_input(linker: Linker, graph: &mut GraphBuilder, input: usize) {
    let is_reference = linker.nodes[input].flag(INPUT_REFERENCE);
    let phase = if is_reference { Phase::Reference } else { Phase::Stream };
    let stand_in = graph.add(bound_node(linker, input, is_reference), phase);
    graph.stand_ins.insert(Wire { node: input, field: INPUT_OUT }, stand_in);
}

fn bound_node(linker: Linker, input: usize, is_reference: bool) -> GraphNode {
    let Linker { context, flat, .. } = linker;
    let name = flat.local_name(input);
    let signal = declared_signal(linker, input);
    let idle = GraphNode {
        factory: Constant::initial(signal, context.clock).into_factory(),
        ..GraphNode::built_in(&stand_in_name(name), "input", signal, Vec::new())
    };
    // An input that is only assumed, to check or draw the patch, has no binding.
    let Some(binding) = context.options.binding_named(name) else { return idle };
    match &context.options.inputs[binding].1.kind {
        BindingKind::Audio { recording } if signal == Audio::TYPE && (recording.is_some() || !is_reference) => {
            host_audio(name, binding)
        }
        BindingKind::Values { signal: given, hop_seconds, factory_for_hop } if *given == signal && !is_reference => {
            let hop_frames = context.clock.frames_in(*hop_seconds);
            GraphNode { hop_frames, factory: factory_for_hop(hop_frames), ..idle }
        }
        _ => {
            let wanted = if is_reference { "a recording" } else { signal.name() };
            let message = format!("input `{name}` takes {wanted}, and was given something else");
            context.report(flat.written(input).place.error(message));
            idle
        }
    }
}

/// A node whose buffer the host fills.
pub(super) fn host_audio(name: &str, binding: usize) -> GraphNode {
    let node = GraphNode::built_in(&stand_in_name(name), "input", Audio::TYPE, Vec::new());
    GraphNode { origin: Origin::Host { binding }, structure: fingerprint(&binding), ..node }
}

/// Checks the wire that an includer gives to a subpatch's input.
pub(super) fn check_feed(linker: Linker, graph: &GraphBuilder, input: usize) {
    let Some(feed) = &linker.nodes[input].feed else { return };
    let name = linker.flat.local_name(input);
    let Ok(source) = linker.typed_source(graph, name, Some(declared_signal(linker, input)), feed) else { return };
    if linker.nodes[input].flag(INPUT_REFERENCE) && graph.phases[source.node] == Phase::Stream {
        let message = format!("`{name}` is meant to be studied whole, and here it is heard as it plays");
        let warning = feed.place.warning(message).with_cure("add `reference = true` to the input that feeds it");
        linker.flat.report(linker.context, feed.scope, warning);
    }
}

fn declared_signal(linker: Linker, input: usize) -> PortType {
    let name = linker.nodes[input].text(INPUT_SIGNAL);
    name.and_then(|name| linker.context.registry.port_type(name)).unwrap_or(Audio::TYPE)
}
