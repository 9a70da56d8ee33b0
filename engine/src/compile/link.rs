//! Connects a node's fields to their sources, and checks the types of the wires.

use super::checked::{CheckedField, CheckedNode, WireRef};
use super::context::{Context, Reported};
use super::flat::FlatPatch;
use super::graph_builder::GraphBuilder;
use super::route::Routes;
use crate::graph::{Group, Link, Wire, signal_of};
use crate::node::{Field, FieldKind, FieldValue};
use crate::signal::{Control, PortType, Wired};

const MOST_CONVERTERS_NAMED: usize = 3;

/// What the earlier passes have made.
#[derive(Clone, Copy)]
pub(super) struct Linker<'a> {
    pub context: &'a Context<'a>,
    pub flat: &'a FlatPatch<'a>,
    pub nodes: &'a [CheckedNode],
    pub routes: &'a Routes,
}

impl Linker<'_> {
    /// Sets a node's links, and gives the value of each field for the node to be built from.
    pub fn link(self, graph: &mut GraphBuilder, node: usize, group: &Group) -> Result<Vec<FieldValue>, Reported> {
        let checked = &self.nodes[node];
        let mut outcome = if checked.is_broken { Err(Reported) } else { Ok(()) };
        let mut values = Vec::new();
        for (position, field) in self.flat.nodes[node].declaration.fields.iter().enumerate() {
            match &checked.fields[position] {
                CheckedField::Value(value) => {
                    values.push(value.clone());
                    continue;
                }
                &CheckedField::Knob { number, formula, .. } => {
                    graph.nodes[node].links[position] = Link::Number { value: number as f32, formula };
                    values.push(FieldValue::Number(number));
                    continue;
                }
                CheckedField::Wires(_) => {}
            }
            let mut wires = Vec::new();
            for written in checked.wires(position).iter().filter(|written| !self.routes.lacks_input(written.wire)) {
                match self.connect(graph, node, position, written, group) {
                    Ok(wire) => wires.push(wire),
                    Err(reported) => outcome = Err(reported),
                }
            }
            let hops = wires.iter().map(|wire| graph.nodes[wire.node].hop_of(wire.field));
            values.push(FieldValue::Wires(hops.collect()));
            graph.nodes[node].links[position] = link_of(field, wires);
        }
        outcome.map(|()| values)
    }

    /// The wire that a field reads: checked, and held back to arrive with the node's other inputs.
    fn connect(
        self,
        graph: &mut GraphBuilder,
        node: usize,
        position: usize,
        written: &WireRef,
        group: &Group,
    ) -> Result<Wire, Reported> {
        let declaration = self.flat.nodes[node].declaration;
        let field = &declaration.fields[position];
        let wanted = if matches!(field.kind, FieldKind::Knob(_)) { Some(Control::TYPE) } else { field.signal() };
        let source = self.typed_source(graph, field.name, wanted, written)?;
        let converted = graph.converted(source, written.conversion);
        if !group.contains(source.node) {
            return Ok(graph.delayed_to(converted, graph.nodes[node].input_latency_frames));
        }
        // A node that closes a loop runs before the rest of it, and only its first field is read after.
        if declaration.breaks_cycles && position > 0 {
            let error = written.place.error(format!("`{}` cannot come from within the loop", field.name));
            self.flat.report(self.context, written.scope, error);
        }
        Ok(converted)
    }

    /// The source of a written wire, if it carries what `key` takes.
    pub fn typed_source(
        self,
        graph: &GraphBuilder,
        key: &str,
        wanted: Option<PortType>,
        written: &WireRef,
    ) -> Result<Wire, Reported> {
        let source = graph.source(written.wire).map_err(|_| Reported)?;
        let carried = signal_of(&graph.nodes, source);
        let Some(wanted) = wanted.filter(|&wanted| wanted != carried) else { return Ok(source) };
        let message = format!("`{key}` takes {}, but this wire carries {}", wanted.name(), carried.name());
        let source_node = &graph.nodes[source.node];
        let is_named_directly = source == written.wire;
        let cure = match source_node.outputs().find(|&(_, signal)| signal == wanted) {
            Some((field, _)) if is_named_directly => {
                format!("its port `{}` carries {}", source_node.field_names[field], wanted.name())
            }
            _ => self.how_to_convert(carried, wanted),
        };
        Err(self.flat.report(self.context, written.scope, written.place.error(message).with_cure(cure)))
    }

    fn how_to_convert(self, from: PortType, to: PortType) -> String {
        if let Some(advice) = self.context.registry.advice_for_route(from, to) {
            return advice.to_owned();
        }
        let mut converters = self.context.registry.converters(from, to);
        converters.truncate(MOST_CONVERTERS_NAMED);
        if converters.is_empty() {
            return format!("no one node turns {} into {}", from.name(), to.name());
        }
        format!("`{}` turns {} into {}", converters.join("` or `"), from.name(), to.name())
    }
}

fn link_of(field: &Field, wires: Vec<Wire>) -> Link {
    match (field.kind, wires.first()) {
        (FieldKind::Inputs(_), _) => Link::List(wires),
        (_, Some(&wire)) => Link::Wire(wire),
        (_, None) => Link::Unused,
    }
}
