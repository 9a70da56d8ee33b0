//! Checks the types of wires, builds each node once to learn its latency, and delays the
//! shorter paths.

use std::collections::HashMap;
use std::sync::Arc;

use super::draft::{Draft, Lead, Slot};
use super::host::Bound;
use super::route::{Fate, Routes};
use super::scope::Layout;
use super::study::Summary;
use super::{Notes, Options, fingerprint};
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::{GraphNode, Group, Link, Origin, Wire, signal_of};
use crate::node::{self, Given, INPUT_FEED, INPUT_OPTIONAL, INPUT_REFERENCE, INPUT_SIGNAL, Role, Traits};
use crate::run::plumbing::{self, OUT};
use crate::{Audio, Clock, Control, FieldKind, PortType, Registry, Rng, Setup, Tap, Wired, limits};

/// When a node runs. A reader runs with the latest of its sources.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    /// The constant that a summary hands on.
    Frozen,
    /// It depends on no input.
    Free,
    Reference,
    Stream,
}

pub(super) struct Builder<'a> {
    layout: &'a Layout<'a>,
    drafts: &'a [Draft],
    routes: &'a Routes,
    registry: &'a Registry,
    options: &'a Options,
    clock: Clock,
    notes: &'a mut Notes,
    /// One for each draft, and then the engine's own.
    pub nodes: Vec<GraphNode>,
    pub summaries: Vec<Summary>,
    phases: Vec<Phase>,
    /// What readers get in place of an input's or a summary's own output.
    stand_ins: HashMap<Wire, Wire>,
    delays: HashMap<(Wire, usize), Wire>,
    bytes: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        layout: &'a Layout,
        drafts: &'a [Draft],
        routes: &'a Routes,
        registry: &'a Registry,
        options: &'a Options,
        clock: Clock,
        notes: &'a mut Notes,
    ) -> Self {
        let vacant = GraphNode::plumbing("", "", Audio::TYPE, Vec::new(), Arc::new(plumbing::vacant));
        let output = |field: &crate::Field| match field.kind {
            FieldKind::Output(Some(signal)) => Link::Output(signal),
            _ => Link::Unused,
        };
        let unbuilt = |placed: &super::scope::Placed| {
            let links = placed.declaration.fields.iter().map(output).collect();
            GraphNode { name: placed.name.clone(), kind: placed.declaration.name, links, ..vacant.clone() }
        };
        let (nodes, phases) = (layout.nodes.iter().map(unbuilt).collect(), vec![Phase::Free; drafts.len()]);
        let (summaries, stand_ins, delays) = Default::default();
        Self {
            layout,
            drafts,
            routes,
            registry,
            options,
            clock,
            notes,
            nodes,
            summaries,
            phases,
            stand_ins,
            delays,
            bytes: 0,
        }
    }

    /// Builds every node, and gives the taps.
    pub fn build(&mut self, taps: &[(String, Wire)]) -> Vec<Tap> {
        for group in self.routes.groups.iter().filter(|group| !group.is_illegal) {
            self.build_group(group);
        }
        let mut taps: Vec<Tap> = taps.iter().filter_map(|(name, wire)| self.tap(name, *wire)).collect();
        if let (Some(binding), Some(first)) = (self.options.dry_tap, taps.first()) {
            let input = self.add(host_input("<dry", binding), Phase::Stream);
            let dry = self.delayed(input, first.latency);
            taps.push(Tap::new("dry", dry, &self.nodes));
        }
        taps
    }

    fn report(&mut self, scope: usize, diagnostic: Diagnostic) {
        self.notes.add(self.layout.traced(scope, diagnostic));
    }

    fn add(&mut self, node: GraphNode, phase: Phase) -> Wire {
        self.nodes.push(node);
        self.phases.push(phase);
        Wire { node: self.nodes.len() - 1, field: OUT }
    }

    fn source(&self, wire: Wire) -> Result<Wire, Fate> {
        self.routes.source(wire).map(|wire| self.stand_ins.get(&wire).copied().unwrap_or(wire))
    }

    fn tap(&mut self, name: &str, wire: Wire) -> Option<Tap> {
        let (place, scope) = (&self.layout.text(wire.node).1.place, self.layout.nodes[wire.node].scope);
        let error = match self.source(wire) {
            Ok(source) if self.phases[source.node] != Phase::Reference => {
                return Some(Tap::new(name, source, &self.nodes));
            }
            Ok(_) => {
                place.error(format!("`{name}` runs only while a reference input is studied, so it cannot be written"))
            }
            Err(Fate::Lacks(input)) => {
                let (input_name, text) = self.layout.text(input);
                let is_optional = *self.drafts[input].given(INPUT_OPTIONAL) == Given::Number(1.0);
                let (which, place) = if is_optional { ("optional input", place) } else { ("input", &text.place) };
                let error = place.error(format!("`{name}` needs the {which} `{input_name}`, which was not given"));
                error.cure((self.layout.nodes[input].scope == 0).then(|| format!("add `-i {input_name}=FILE`")))
            }
            Err(_) => return None,
        };
        self.report(scope, error);
        None
    }

    fn build_group(&mut self, group: &Group) {
        let is_inside = |node: usize| group.members.binary_search(&node).is_ok();
        let running = || group.nodes.iter().copied().filter(|&node| self.routes.fates[node] == Fate::Runs);
        let leads = running().flat_map(|node| (0..self.drafts[node].slots.len()).map(move |field| (node, field)));
        let leads = leads.flat_map(|(node, field)| self.drafts[node].leads(field));
        let sources: Vec<(&Lead, usize)> =
            leads.filter_map(|lead| Some((lead, self.source(lead.wire).ok()?.node))).collect();
        let outside = || sources.iter().filter(|(_, source)| !is_inside(*source));
        let arrival = outside().map(|(_, source)| self.nodes[*source].output_latency()).max().unwrap_or(0);
        let phases = outside().map(|(_, source)| self.phases[*source]);
        let phase = phases.fold(Phase::Free, |latest, phase| if phase > latest { phase } else { latest });
        let stray = outside().find(|(_, source)| phase == Phase::Stream && self.phases[*source] == Phase::Reference);
        if let Some(&(lead, _)) = stray {
            let error =
                lead.place.error("this wire comes from a reference input, which is over before the sound starts");
            self.report(lead.scope, error.cure("pass it through a summary node such as `average_filter`".to_owned()));
        }
        for &node in &group.nodes {
            match (self.routes.fates[node], self.layout.nodes[node].declaration.role) {
                (Fate::Runs, Role::Process(build)) => {
                    (self.phases[node], self.nodes[node].arrival) = (phase, arrival);
                    self.build_node(node, build, group);
                }
                (Fate::Runs, _) => self.bind_input(node),
                (Fate::Passes(_), Role::Input) => self.check_feed(node),
                _ => {}
            }
        }
    }

    fn declared_signal(&self, input: usize) -> PortType {
        match self.drafts[input].given(INPUT_SIGNAL) {
            Given::Text(name) => self.registry.port_type(name).unwrap_or(Audio::TYPE),
            _ => Audio::TYPE,
        }
    }

    fn is_reference(&self, input: usize) -> bool {
        *self.drafts[input].given(INPUT_REFERENCE) == Given::Number(1.0)
    }

    fn check_feed(&mut self, input: usize) {
        let (lead, name) = (&self.drafts[input].leads(INPUT_FEED)[0], self.layout.text(input).0);
        let source = self.typed(name, Some(self.declared_signal(input)), lead);
        if self.is_reference(input) && source.is_some_and(|source| self.phases[source.node] == Phase::Stream) {
            let warning =
                lead.place.warning(format!("`{name}` is meant to be studied whole, and here it is heard as it plays"));
            self.report(lead.scope, warning.cure("add `reference = true` to the input that feeds it".to_owned()));
        }
    }

    fn bind_input(&mut self, input: usize) {
        let ((name, text), signal) = (self.layout.text(input), self.declared_signal(input));
        let position = self.options.inputs.iter().position(|(bound, _)| bound == name);
        let bound = position.map(|position| &self.options.inputs[position].1.0);
        // The mark keeps it apart from a written node that takes its name in a later edit.
        let (marked, is_reference) = (format!("<{name}"), self.is_reference(input));
        let node = match bound {
            Some(Bound::Audio(recording)) if signal == Audio::TYPE && (recording.is_some() || !is_reference) => {
                host_input(&marked, position.unwrap_or_default())
            }
            Some(Bound::Values { signal: given, hop_seconds, make }) if *given == signal && !is_reference => {
                let hop = self.clock.frames_in(*hop_seconds);
                GraphNode { hop, ..GraphNode::plumbing(&marked, "input", signal, Vec::new(), make(hop)) }
            }
            _ => {
                if bound.is_some() {
                    let wanted = if is_reference { "a recording" } else { signal.name() };
                    self.report(
                        0,
                        text.place.error(format!("input `{name}` takes {wanted}, and was given something else")),
                    );
                }
                GraphNode::plumbing(&marked, "input", signal, Vec::new(), plumbing::constant(signal, self.clock, None))
            }
        };
        let wire = self.add(node, if is_reference { Phase::Reference } else { Phase::Stream });
        let own = self.layout.nodes[input].declaration.outputs().map(|(field, _)| (Wire { node: input, field }, wire));
        self.stand_ins.extend(own);
    }

    /// The source of a lead, if it is there and carries what `key` takes.
    fn typed(&mut self, key: &str, wanted: Option<PortType>, lead: &Lead) -> Option<Wire> {
        let source = self.source(lead.wire).ok()?;
        let carried = signal_of(&self.nodes, source);
        let Some(wanted) = wanted.filter(|&wanted| wanted != carried) else { return Some(source) };
        let (takes, carries) = (wanted.name(), carried.name());
        let outputs = &self.nodes[source.node];
        let port = outputs.outputs().find(|&(_, signal)| signal == wanted).map(|(field, _)| outputs.field_names[field]);
        let converters = self.registry.converters(carried, wanted);
        let cure = match (port.filter(|_| source == lead.wire), converters.as_slice()) {
            (Some(port), _) => format!("its port `{port}` carries {takes}"),
            (None, []) => format!("no one node turns {carries} into {takes}"),
            (None, all) => format!("`{}` turns {carries} into {takes}", all[..all.len().min(3)].join("` or `")),
        };
        self.report(
            lead.scope,
            lead.place.error(format!("`{key}` takes {takes}, but this wire carries {carries}")).cure(cure),
        );
        None
    }

    fn delayed(&mut self, wire: Wire, arrival: usize) -> Wire {
        let (source, clock) = (&self.nodes[wire.node], self.clock);
        let frames = arrival - source.output_latency().min(arrival);
        if frames == 0 || self.phases[wire.node] == Phase::Frozen {
            return wire;
        }
        if let Some(&known) = self.delays.get(&(wire, frames)) {
            return known;
        }
        let signal = signal_of(&self.nodes, wire);
        let name = format!("{}.{}+{frames}", source.name, source.field_names[wire.field]);
        let make = Arc::new(move || plumbing::delay(signal, clock, frames));
        let delay = GraphNode {
            arrival: source.output_latency(),
            latency: frames,
            hop: source.hop,
            warm_up: frames,
            bytes: frames * signal.frame_bytes(clock),
            ..GraphNode::plumbing(&name, "delay", signal, vec![Link::Wire(wire)], make)
        };
        self.bytes += delay.bytes;
        let delayed = self.add(delay, self.phases[wire.node]);
        self.delays.insert((wire, frames), delayed);
        delayed
    }

    /// Wires a node up, and gives its checked values unless one of its wires is wrong.
    fn link(&mut self, node: usize, group: &Group) -> Option<Vec<Given>> {
        let (draft, declaration) = (&self.drafts[node], self.layout.nodes[node].declaration);
        let (mut given, mut is_sound) = (Vec::new(), !draft.is_broken);
        for (index, (field, slot)) in declaration.fields.iter().zip(&draft.slots).enumerate() {
            let leads = match (slot, field.kind) {
                (Slot::Leads(leads), _) => leads,
                (Slot::Given(value), kind) => {
                    if let (Given::Number(value), FieldKind::Knob(_)) = (value, kind) {
                        self.nodes[node].links[index] = Link::Value(*value as f32);
                    }
                    given.push(value.clone());
                    continue;
                }
            };
            let wanted = match field.kind {
                FieldKind::Input { signal, .. } | FieldKind::Inputs(signal) => signal,
                _ => Some(Control::TYPE),
            };
            let mut wires = Vec::new();
            for lead in leads.iter().filter(|lead| !matches!(self.routes.source(lead.wire), Err(Fate::Lacks(_)))) {
                let source = self.typed(field.name, wanted, lead);
                let is_inside = source.is_some_and(|source| group.members.binary_search(&source.node).is_ok());
                if is_inside && declaration.breaks_cycles && index > 0 {
                    self.report(
                        lead.scope,
                        lead.place.error(format!("`{}` cannot come from within the loop", field.name)),
                    );
                }
                is_sound &= source.is_some();
                wires.extend(
                    source.map(|wire| if is_inside { wire } else { self.delayed(wire, self.nodes[node].arrival) }),
                );
            }
            let hop = |wire: &Wire| Tap::new("", *wire, &self.nodes).hop;
            given.push(Given::Wires(wires.iter().map(hop).collect()));
            self.nodes[node].links[index] = match (field.kind, wires.first()) {
                (FieldKind::Inputs(_), _) => Link::List(wires),
                (_, Some(&wire)) => Link::Wire(wire),
                (_, None) => Link::Unused,
            };
        }
        is_sound.then_some(given)
    }

    fn build_node(&mut self, node: usize, build: node::Build, group: &Group) {
        let (placed, text, clock) = (&self.layout.nodes[node], self.layout.text(node).1, self.clock);
        let declaration = placed.declaration;
        self.nodes[node].field_names = declaration.fields.iter().map(|field| field.name).collect();
        if declaration.is_summary && self.phases[node] == Phase::Reference {
            self.freeze(node, &text.place);
        }
        let Some(given) = self.link(node, group).filter(|_| !self.notes.is_hopeless) else { return };
        let closes_loop = group.is_loop && declaration.breaks_cycles;
        let settings = settings_fingerprint(declaration, &given);
        let rng = Rng::new(self.options.seed, &placed.name);
        let run = move || {
            let mut setup = Setup { clock, rng: rng.clone(), given: &given, closes_loop, traits: Traits::default() };
            build(&mut setup).map(|node| (node, setup.traits))
        };
        let traits = match run() {
            Ok((_, traits)) => traits,
            Err(refusal) => {
                let place = text.keys.get(refusal.key).map_or(&text.place, |entry| &entry.value.place);
                return self.report(placed.scope, place.error(refusal.message));
            }
        };
        if group.is_loop && traits.latency > 0 {
            let error = text
                .place
                .error(format!("`{}` has latency, so it cannot be part of a feedback loop", declaration.name));
            self.report(placed.scope, error.cure("feed it from outside the loop".to_owned()));
        }
        let is_held = |wire: &Wire| matches!(signal_of(&self.nodes, *wire).layout, node::Layout::Held(_));
        let inherited = self.nodes[node].wires().find(is_held).map_or(1, |wire| self.nodes[wire.node].hop);
        let built = &mut self.nodes[node];
        built.structure = fingerprint(&(declaration.name, settings, &traits.hops_read, closes_loop));
        built.make = Arc::new(move || run().map_or_else(|_| plumbing::vacant(), |(node, _)| node));
        (built.origin, built.breaks_cycles, built.closes_loop) =
            (Origin::Patch, declaration.breaks_cycles, closes_loop);
        (built.latency, built.hop) = (traits.latency, traits.hop.unwrap_or(inherited));
        (built.warm_up, built.bytes) = (2 * traits.latency + traits.settling, traits.bytes);
        (built.works_in_place, built.uses_threads) = (declaration.works_in_place, traits.uses_threads);
        (built.offline_only, built.length_seconds) = (traits.offline_only, traits.length_seconds);
        self.bytes += traits.bytes + 2 * built.outputs().map(|(_, signal)| signal.frame_bytes(clock)).sum::<usize>();
        if self.bytes > limits::MEMORY_BYTES {
            let message =
                format!("by this node the patch plans more than the limit of {} MiB", limits::MEMORY_BYTES >> 20);
            self.notes.give_up(self.layout.traced(placed.scope, text.place.error(message)));
        }
    }

    fn freeze(&mut self, node: usize, place: &Place) {
        for (field, signal) in self.nodes[node].outputs().collect::<Vec<_>>() {
            let GraphNode { name, kind, field_names, .. } = &self.nodes[node];
            let name = if self.nodes[node].outputs().count() > 1 {
                format!("<{name}.{}", field_names[field])
            } else {
                format!("<{name}")
            };
            let constant =
                GraphNode::plumbing(&name, kind, signal, Vec::new(), plumbing::constant(signal, self.clock, None));
            let (wire, frozen) = (Wire { node, field }, self.add(constant, Phase::Frozen));
            self.stand_ins.insert(wire, frozen);
            self.summaries.push(Summary { wire, frozen: frozen.node, place: place.clone() });
        }
    }
}

fn host_input(name: &str, binding: usize) -> GraphNode {
    let node = GraphNode::plumbing(name, "input", Audio::TYPE, Vec::new(), Arc::new(plumbing::vacant));
    GraphNode { origin: Origin::Host(binding), structure: fingerprint(&binding), ..node }
}

/// Covers all that a running node cannot change: everything but its knobs and where its wires start.
fn settings_fingerprint(declaration: &crate::Declaration, given: &[Given]) -> u64 {
    let one = |(field, given): (&crate::Field, &Given)| match (field.kind, given) {
        (FieldKind::Knob(_), _) | (_, Given::Nothing) => 0,
        (_, Given::Number(number)) => number.to_bits(),
        (_, Given::Text(text)) => fingerprint(text),
        (_, Given::Rows(rows)) => fingerprint(&bytemuck::cast_slice::<f64, u64>(rows)),
        (_, Given::Wires(hops)) => hops.len() as u64,
    };
    fingerprint(&declaration.fields.iter().zip(given).map(one).collect::<Vec<u64>>())
}
