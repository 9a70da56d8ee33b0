//! Goes through each scope of the flat patch, and lists its members and the wires between them.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::keys::KeyLister;
use super::usage::Usage;
use crate::compile::checked::CheckedPatch;
use crate::compile::context::Context;
use crate::compile::flat::{FlatPatch, Member};
use crate::compile::graph_builder::{GraphBuilder, Phase};
use crate::compile::route::{Routes, Routing};
use crate::compile::wire_names::WireNames;
use crate::graph::{Activity, Graph, KeyValue, ListedNode, ListedPort, ListedWire, Listing, Sheet, Wire, signal_of};
use crate::node::Role;
use crate::node::routing::{INPUT_OUT, INPUT_SIGNAL};
use crate::patch::WrittenNode;
use crate::signal::PortType;
use crate::unit::Unit;

/// What the passes have made.
#[derive(Clone, Copy)]
pub(in crate::compile) struct Compiled<'a> {
    pub context: &'a Context<'a>,
    pub flat: &'a FlatPatch<'a>,
    pub checked: &'a CheckedPatch,
    pub routes: &'a Routes,
    pub built: &'a GraphBuilder<'a>,
    pub graph: &'a Graph,
}

pub(in crate::compile) fn list(compiled: Compiled) -> Listing {
    let Compiled { context, flat, graph, .. } = compiled;
    let formulas = graph.formulas[0].clone();
    let is_automated_param =
        |param: usize| context.options.automation.iter().any(|(name, _)| *name == formulas.params[param].name);
    let listed_scopes: Vec<usize> =
        (0..flat.scopes.len()).filter(|&scope| !flat.scopes[scope].is_arithmetic()).collect();
    let mut lister = Lister {
        compiled,
        usage: Usage::new(compiled.checked, compiled.routes),
        names: WireNames::new(context, flat),
        is_automated: formulas.steps_that_read(is_automated_param),
        docs: HashMap::new(),
        listed_scopes: &listed_scopes,
    };
    let mut sheets: Vec<Sheet> = listed_scopes.iter().map(|&scope| lister.sheet(scope)).collect();
    // An inner sheet comes after the one that includes it.
    for sheet in (0..sheets.len()).rev() {
        for node in 0..sheets[sheet].nodes.len() {
            let inner_nodes = sheets[sheet].nodes[node].sheets.iter().flat_map(|&inner| &sheets[inner].nodes);
            let outputs = inner_nodes.filter(|inner| inner.type_name == "output");
            if let Some(most_active) = outputs.map(|output| output.activity.clone()).max() {
                sheets[sheet].nodes[node].activity = most_active;
            }
        }
    }
    Listing { sheets, clock: context.clock, formulas }
}

struct Lister<'a> {
    compiled: Compiled<'a>,
    usage: Usage<'a>,
    names: WireNames<'a>,
    /// For each step of the formulas, whether it reads an automated param.
    is_automated: Vec<bool>,
    /// All copies share one text, which is known by where the original lies.
    docs: HashMap<*const str, Arc<str>>,
    /// The scope of each sheet.
    listed_scopes: &'a [usize],
}

/// A wire as it enters a member.
struct Reading {
    key: String,
    wire: Wire,
    /// The latency at which the member reads it, unless it takes it as it comes.
    latency_frames: Option<usize>,
    is_used: bool,
}

/// The output of a member.
#[derive(Clone, Copy)]
struct Start {
    member: usize,
    port: usize,
}

impl Lister<'_> {
    fn sheet(&mut self, position: usize) -> Sheet {
        let scope = &self.compiled.flat.scopes[position];
        let mut nodes = Vec::new();
        let mut starts = HashMap::new();
        let mut readings = Vec::new();
        for (member, (laid_out, (name, written))) in scope.members.iter().zip(&scope.patch.nodes).enumerate() {
            let listed = match laid_out {
                Member::Node(node) => self.node(*node),
                Member::Subpatch(copies) => self.subpatch(name, written, copies),
                Member::Broken => unreachable!("a patch with a mistake is not listed"),
            };
            nodes.push(listed);
            starts.extend(self.outputs(laid_out).into_iter().map(|(port, wire)| (wire, Start { member, port })));
            readings.push(self.readings(laid_out));
        }
        Sheet {
            path: scope.prefix.trim_end_matches('/').to_owned(),
            source: scope.patch.source.name().to_owned(),
            part: scope.part_name().map(str::to_owned),
            nodes,
            wires: self.wires(readings, &starts),
        }
    }

    /// The first paragraph of some documentation, on one line.
    fn doc(&mut self, text: &str) -> Arc<str> {
        let first_paragraph = text.split("\n\n").next().unwrap_or_default();
        let on_one_line = || first_paragraph.split_whitespace().collect::<Vec<_>>().join(" ").into();
        self.docs.entry(text).or_insert_with(on_one_line).clone()
    }

    fn key_lister<'k>(&'k self, written: &'k WrittenNode) -> KeyLister<'k> {
        KeyLister { written, rate_hz: self.compiled.context.clock.hz(), is_automated: &self.is_automated }
    }

    fn node(&mut self, node: usize) -> ListedNode {
        let Compiled { flat, checked, built, .. } = self.compiled;
        let declaration = flat.nodes[node].declaration;
        let written = flat.written(node);
        let mut keys = Vec::new();
        for (position, field) in declaration.fields.iter().enumerate() {
            if !field.is_output() {
                let doc = self.doc(field.doc);
                let lister = self.key_lister(written);
                keys.push(lister.key(field.name, doc, lister.field_value(field, &checked.nodes[node], position)));
            }
        }
        let full_name = &flat.nodes[node].full_name;
        let ports = declaration.outputs().map(|(field, port)| self.port(full_name, port.name, Wire { node, field }));
        let ports = ports.collect();
        ListedNode {
            name: flat.local_name(node).to_owned(),
            type_name: declaration.name.to_owned(),
            doc: self.doc(declaration.doc),
            place: written.place.clone(),
            activity: self.activity(node),
            latency_frames: built.nodes[node].latency_frames,
            sheets: Vec::new(),
            keys,
            ports,
        }
    }

    fn subpatch(&mut self, name: &str, written: &WrittenNode, copies: &[usize]) -> ListedNode {
        let flat = self.compiled.flat;
        let first = &flat.scopes[copies[0]];
        let mut keys = Vec::new();
        for input in first.patch.inputs() {
            keys.push(self.key_lister(written).key(input.name, Arc::default(), KeyValue::Wires));
        }
        for (key, param) in &first.patch.params {
            let doc = self.doc(&param.doc);
            let lister = self.key_lister(written);
            let argument = &first.params[key].argument;
            let is_wire = argument.choice.is_none() && flat.names_a_node(argument);
            let value = if is_wire { KeyValue::Wires } else { lister.param_value(key, param, argument) };
            keys.push(lister.key(key, doc, value));
        }
        let path = first.prefix.trim_end_matches('/');
        let outputs = self.port_wires(copies[0], "output");
        let ports = outputs.iter().map(|&wire| self.port(path, flat.local_name(wire.node), wire)).collect();
        let latest = |wires: &[Wire]| {
            let used = wires.iter().filter(|wire| self.usage.is_used(wire.node));
            used.filter_map(|&wire| self.latency_frames(wire)).max().unwrap_or(0)
        };
        let latency_frames = latest(&outputs).saturating_sub(latest(&self.port_wires(copies[0], "input")));
        ListedNode {
            name: name.to_owned(),
            type_name: written.type_name.clone().unwrap_or_default(),
            doc: self.doc(first.patch.about("description").unwrap_or_default()),
            place: written.place.clone(),
            activity: Activity::Unused,
            latency_frames,
            sheets: copies.iter().filter_map(|scope| self.listed_scopes.binary_search(scope).ok()).collect(),
            keys,
            ports,
        }
    }

    /// What each `input` or each `output` node of a scope hands on.
    fn port_wires(&self, scope: usize, type_name: &str) -> Vec<Wire> {
        let flat = self.compiled.flat;
        let mut wires = Vec::new();
        for member in &flat.scopes[scope].members {
            if let &Member::Node(node) = member
                && flat.nodes[node].declaration.name == type_name
            {
                wires.extend(flat.nodes[node].declaration.outputs().map(|(field, _)| Wire { node, field }));
            }
        }
        wires
    }

    fn activity(&self, node: usize) -> Activity {
        let Compiled { flat, routes, built, .. } = self.compiled;
        let running_node = match routes.routing[node] {
            Routing::LacksInput(input) => return Activity::LacksInput(flat.local_name(input).to_owned()),
            _ if !self.usage.is_used(node) => return Activity::Unused,
            Routing::Forwards(source) => self.stand_in_of_input(source.node),
            Routing::Runs | Routing::Broken => self.stand_in_of_input(node),
        };
        if built.phases[running_node] == Phase::Reference { Activity::Studied } else { Activity::Runs }
    }

    /// The node that carries what the host has bound to an input. Any other node stands for itself.
    fn stand_in_of_input(&self, node: usize) -> usize {
        let is_input = matches!(self.compiled.flat.nodes[node].declaration.role, Role::Input);
        let stand_in = self.compiled.built.stand_ins.get(&Wire { node, field: INPUT_OUT });
        stand_in.filter(|_| is_input).map_or(node, |wire| wire.node)
    }

    fn port(&self, node_path: &str, name: &str, written: Wire) -> ListedPort {
        let Compiled { built, graph, .. } = self.compiled;
        let wire = format!("{node_path}.{name}");
        let source = built.source(written).ok();
        ListedPort {
            name: name.to_owned(),
            signal: source.map(|source| signal_of(&built.nodes, source)).or_else(|| self.declared_signal(written)),
            unit: source.map_or(Unit::Plain, |source| built.nodes[source.node].unit_of(source.field)),
            channels: graph.named_wires.get(&wire.as_str().into()).map_or(0, Vec::len),
            latency_frames: self.latency_frames(written).unwrap_or(0),
            wire,
        }
    }

    fn declared_signal(&self, wire: Wire) -> Option<PortType> {
        let Compiled { context, flat, checked, .. } = self.compiled;
        let declaration = flat.nodes[wire.node].declaration;
        match declaration.role {
            Role::Input => context.registry.port_type(checked.nodes[wire.node].text(INPUT_SIGNAL)?),
            _ => declaration.fields[wire.field].signal(),
        }
    }

    /// Nothing for a wire that is dropped, or is a constant and so the same at any latency.
    fn latency_frames(&self, written: Wire) -> Option<usize> {
        let built = self.compiled.built;
        let source = built.source(written).ok().filter(|source| built.phases[source.node] != Phase::Constant)?;
        Some(built.nodes[source.node].output_latency_frames())
    }

    /// Each output of a member in each of its copies, with the position of its port.
    fn outputs(&self, member: &Member) -> Vec<(usize, Wire)> {
        match member {
            &Member::Node(node) => {
                let fields = self.compiled.flat.nodes[node].declaration.outputs();
                fields.map(|(field, _)| Wire { node, field }).enumerate().collect()
            }
            Member::Subpatch(copies) => {
                copies.iter().flat_map(|&copy| self.port_wires(copy, "output").into_iter().enumerate()).collect()
            }
            Member::Broken => Vec::new(),
        }
    }

    fn readings(&mut self, member: &Member) -> Vec<Reading> {
        match member {
            Member::Node(node) => self.node_readings(*node),
            Member::Subpatch(copies) => copies.iter().flat_map(|&copy| self.subpatch_readings(copy)).collect(),
            Member::Broken => Vec::new(),
        }
    }

    fn node_readings(&self, node: usize) -> Vec<Reading> {
        let Compiled { flat, checked, routes, built, .. } = self.compiled;
        let latency_frames = (routes.routing[node] == Routing::Runs).then_some(built.nodes[node].input_latency_frames);
        let read: HashSet<Wire> = self.usage.wires_read(node).into_iter().collect();
        let mut readings = Vec::new();
        for (position, field) in flat.nodes[node].declaration.fields.iter().enumerate() {
            for wire in checked.nodes[node].wires(position).iter().map(|written| written.wire) {
                let is_used = read.contains(&wire);
                readings.push(Reading { key: field.name.to_owned(), wire, latency_frames, is_used });
            }
        }
        readings
    }

    /// What the includer has wired to the inputs and params of one copy.
    fn subpatch_readings(&mut self, copy: usize) -> Vec<Reading> {
        let Compiled { flat, checked, .. } = self.compiled;
        let mut readings = Vec::new();
        for input in self.port_wires(copy, "input") {
            if let Some(feed) = &checked.nodes[input.node].feed {
                let key = flat.local_name(input.node).to_owned();
                let is_used = !self.usage.wires_read(input.node).is_empty();
                readings.push(Reading { key, wire: feed.wire, latency_frames: None, is_used });
            }
        }
        let is_copy_used = self.port_wires(copy, "output").iter().any(|output| self.usage.is_used(output.node));
        for (key, param) in &flat.scopes[copy].params {
            let argument = &param.argument;
            if argument.choice.is_none() && flat.names_a_node(argument) {
                for wire in self.names.resolve(argument.scope, &argument.spelled()).unwrap_or_default() {
                    let is_used = is_copy_used && self.usage.is_used(wire.node);
                    readings.push(Reading { key: key.clone(), wire, latency_frames: None, is_used });
                }
            }
        }
        readings
    }

    /// The wires that arithmetic reads, or else the wire itself.
    fn behind_arithmetic(&self, wire: Wire) -> Vec<Wire> {
        let Compiled { flat, checked, .. } = self.compiled;
        let mut found = Vec::new();
        let mut pending = vec![wire];
        let mut seen = HashSet::new();
        while let Some(wire) = pending.pop() {
            if !flat.scopes[flat.nodes[wire.node].scope].is_arithmetic() {
                found.push(wire);
            } else if seen.insert(wire.node) {
                pending.extend(checked.nodes[wire.node].all_wires().map(|written| written.wire));
            }
        }
        found
    }

    /// Copies share one wire. One that comes through a param from another sheet is left to that sheet.
    fn wires(&self, readings: Vec<Vec<Reading>>, starts: &HashMap<Wire, Start>) -> Vec<ListedWire> {
        let mut wires = indexmap::IndexMap::new();
        for (to, readings) in readings.into_iter().enumerate() {
            for Reading { key, wire, latency_frames, is_used } in readings {
                for source in self.behind_arithmetic(wire) {
                    let Some(&Start { member: from, port }) = starts.get(&source) else { continue };
                    let latencies = latency_frames.zip(self.latency_frames(source)).filter(|_| is_used);
                    let held_frames = latencies.map_or(0, |(reader, source)| reader.saturating_sub(source));
                    let listed = ListedWire { from, port, to, key: key.clone(), held_frames, is_used };
                    wires.entry((from, port, to, key.clone())).or_insert(listed).is_used |= is_used;
                }
            }
        }
        wires.into_values().collect()
    }
}
