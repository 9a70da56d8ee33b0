//! Builds each node once, to learn its latency, and from that how long its readers' other wires
//! must be held back. Sources are built before their readers, so one pass is enough.

use std::sync::Arc;

use super::checked::{CheckedPatch, RequestedTap, WireRef};
use super::context::Context;
use super::flat::{FlatPatch, TOP_SCOPE};
use super::graph_builder::{GraphBuilder, Phase};
use super::inputs::{bind_input, bundle_channels, connect_feed, host_audio};
use super::link::Linker;
use super::route::{Routes, Routing};
use super::units::unit_of;
use crate::built_in::placeholder;
use crate::clock::Clock;
use crate::diagnostic::{Cure, Diagnostic};
use crate::fingerprint::fingerprint;
use crate::graph::{ChannelRule, Group, Link, Origin, Tap, Wire, signal_of, upstream};
use crate::limits;
use crate::node::routing::INPUT_OPTIONAL;
use crate::node::{BuildNode, Declaration, FieldKind, FieldValue, Node, NodeProperties, Refusal, Rng, Role, Setup};
use crate::stretch::Stretch;
use crate::unit::Unit;

pub(super) fn build<'a>(
    context: &'a Context,
    flat: &'a FlatPatch,
    checked: &'a CheckedPatch,
    routes: &'a Routes,
) -> GraphBuilder<'a> {
    let linker = Linker { context, flat, nodes: &checked.nodes, routes };
    let mut builder = Builder { context, flat, linker, graph: GraphBuilder::new(flat, routes, context.clock) };
    for group in routes.groups.iter().filter(|group| !group.is_illegal) {
        if context.has_given_up() {
            return builder.graph;
        }
        builder.build_group(group);
    }
    for tap in &checked.taps {
        builder.add_tap(tap);
    }
    builder.add_dry_tap();
    for &(name, wire) in &checked.named_wires {
        if let Ok(source) = builder.graph.source(wire) {
            builder.graph.named_wires.insert(name, vec![source]);
        }
    }
    builder.graph
}

struct Builder<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    linker: Linker<'a>,
    graph: GraphBuilder<'a>,
}

/// A wire that enters a group of nodes.
struct Incoming<'a> {
    written: &'a WireRef,
    phase: Phase,
    latency_frames: usize,
    stretch: Stretch,
}

impl<'a> Builder<'a> {
    fn report(&self, node: usize, diagnostic: Diagnostic) {
        self.flat.report(self.context, self.flat.nodes[node].scope, diagnostic);
    }

    fn incoming_wires(&self, group: &Group) -> Vec<Incoming<'a>> {
        let running = group.nodes.iter().filter(|&&node| self.linker.routes.routing[node] == Routing::Runs);
        let mut incoming = Vec::new();
        for written in running.flat_map(|&node| self.linker.nodes[node].all_wires()) {
            if let Ok(source) = self.graph.source(written.wire)
                && !group.contains(source.node)
            {
                let latency_frames = self.graph.nodes[source.node].output_latency_frames();
                let stretch = self.graph.nodes[source.node].stretch;
                incoming.push(Incoming { written, phase: self.graph.phases[source.node], latency_frames, stretch });
            }
        }
        incoming
    }

    /// The nodes of a loop feed each other, so they share one phase and one latency.
    fn build_group(&mut self, group: &Group) {
        let incoming = self.incoming_wires(group);
        let latency_frames = incoming.iter().map(|wire| wire.latency_frames).max().unwrap_or(0);
        let stretch = Stretch::longest(incoming.iter().map(|wire| wire.stretch));
        let phase = incoming.iter().map(|wire| wire.phase).fold(Phase::Independent, Phase::max);
        if phase == Phase::Stream
            && let Some(Incoming { written, .. }) = incoming.iter().find(|wire| wire.phase == Phase::Reference)
        {
            let error =
                written.place.error("this wire comes from a reference input, which is over before the sound starts");
            let error = error.with_cure("pass it through a summary node such as `average_filter`");
            self.flat.report(self.context, written.scope, error);
        }
        for &node in &group.nodes {
            self.graph.phases[node] = phase;
            self.graph.nodes[node].input_latency_frames = latency_frames;
            self.graph.nodes[node].stretch = stretch;
            let is_fed_by_includer = self.linker.nodes[node].feed.is_some();
            match (self.linker.routes.routing[node], self.flat.nodes[node].declaration.role) {
                (Routing::Runs, Role::Process(build)) => self.build_node(node, build, group),
                (Routing::Runs, Role::Output) => bundle_channels(self.linker, &mut self.graph, node, group),
                (Routing::Runs | Routing::Forwards(_), Role::Input) if is_fed_by_includer => {
                    connect_feed(self.linker, &mut self.graph, node);
                }
                (Routing::Runs, Role::Input) => bind_input(self.linker, &mut self.graph, node),
                _ => {}
            }
        }
    }

    fn build_node(&mut self, node: usize, build: BuildNode, group: &Group) {
        let declaration = self.flat.nodes[node].declaration;
        let written = self.flat.written(node);
        let unit = |field: usize| unit_of(self.flat, self.linker.nodes, Wire { node, field }).shown();
        let units = declaration.outputs().map(|(field, _)| (field, unit(field)));
        self.graph.nodes[node].units = units.filter(|&(_, unit)| unit != Unit::Plain).collect();
        if declaration.is_summary && self.graph.phases[node] == Phase::Reference {
            self.graph.replace_by_constants(node, &written.place);
        }
        let Ok(values) = self.linker.link(&mut self.graph, node, group) else { return };
        if self.context.has_given_up() {
            return;
        }
        let blueprint = Blueprint {
            build,
            clock: self.context.clock,
            rng: Rng::new(self.context.options.seed, &self.flat.nodes[node].full_name),
            values,
            closes_loop: group.is_loop && declaration.breaks_cycles,
            take_seconds: self.context.options.take_seconds.map(|take| self.graph.nodes[node].stretch.seconds(take)),
        };
        let properties = match blueprint.build() {
            Ok((_trial, properties)) => properties,
            Err(refusal) => {
                return self.report(node, self.at_value(node, refusal.key, Diagnostic::new(refusal.message)));
            }
        };
        for (key, message) in &properties.warnings {
            self.report(node, self.at_value(node, key, Diagnostic::warning(message)));
        }
        if group.is_loop && properties.latency_frames > 0 {
            let message = format!("`{}` has latency, so it cannot be part of a feedback loop", declaration.name);
            self.report(node, written.place.error(message).with_cure("feed it from outside the loop"));
        }
        self.record(node, blueprint, &properties);
        self.check_limits(node);
        if properties.analyses_take_first && self.graph.phases[node] == Phase::Stream && self.can_read_ahead(node) {
            self.graph.replace_by_constants(node, &written.place);
        }
    }

    /// Whether all the audio that reaches a node comes from recordings that can be read once more.
    fn can_read_ahead(&self, node: usize) -> bool {
        let is_heard = upstream(&self.graph.nodes, std::iter::once(node));
        let mut has_recording = false;
        for (heard, _) in self.graph.nodes.iter().zip(is_heard).filter(|(_, is_heard)| *is_heard) {
            if let Origin::Host { binding } = heard.origin {
                if !self.context.options.inputs[binding].1.can_be_read_ahead() {
                    return false;
                }
                has_recording = true;
            }
        }
        has_recording
    }

    /// A value that came through a param is shown where it was given.
    fn at_value(&self, node: usize, key: &str, diagnostic: Diagnostic) -> Diagnostic {
        let field = self.flat.nodes[node].declaration.fields.iter().find(|field| field.name == key);
        match field.and_then(|field| self.flat.value_of(self.context, node, field)) {
            Some(given) => diagnostic.at(&given.place),
            None => diagnostic.at(&self.flat.written(node).place),
        }
    }

    /// Writes what a trial build has shown into the graph.
    fn record(&mut self, node: usize, blueprint: Blueprint, properties: &NodeProperties) {
        let declaration = self.flat.nodes[node].declaration;
        let nodes = &mut self.graph.nodes;
        let first_held_input = nodes[node].wires().find(|&wire| signal_of(nodes, wire).is_held());
        let inherited_hop = first_held_input.map_or(1, |wire| nodes[wire.node].hop_frames);
        let settings = settings_fingerprint(declaration, &blueprint.values);

        let built = &mut nodes[node];
        built.origin = Origin::Patch;
        // With another unit its state would mean something else, and its knobs could not glide.
        let units = (&built.units, &self.linker.nodes[node].column_units);
        built.structure =
            fingerprint(&(declaration.name, settings, &properties.hops_read, blueprint.closes_loop, units));
        built.latency_frames = properties.latency_frames;
        built.hop_frames = properties.hop_frames.unwrap_or(inherited_hop);
        // A window reaches as far back as it looks ahead.
        built.warm_up_frames = 2 * properties.latency_frames + properties.settling_frames;
        built.ringing_frames = properties.ringing_frames;
        built.unawaited_fields.clone_from(&properties.unawaited_fields);
        built.bytes = properties.bytes;
        built.uses_threads = properties.uses_threads;
        built.length_seconds = properties.length_seconds;
        built.stretch = built.stretch.followed_by(properties.stretch);
        built.offline_only = properties.offline_only;
        built.breaks_cycles = declaration.breaks_cycles;
        built.closes_loop = blueprint.closes_loop;
        built.works_in_place = declaration.works_in_place;
        built.channel_rule = if declaration.joins_channels { ChannelRule::Join } else { ChannelRule::Each };
        for (field, max) in &properties.knob_limits {
            if let Link::Number { formula: Some(formula), .. } = &mut built.links[*field] {
                formula.max = formula.max.min(*max);
            }
        }
        // What was built once from these values builds again.
        built.factory = Arc::new(move || blueprint.build().map_or_else(|_| placeholder(), |(node, _)| node));
    }

    fn check_limits(&mut self, node: usize) {
        let clock = self.context.clock;
        let built = &self.graph.nodes[node];
        let latency_seconds = built.output_latency_frames() as f64 * clock.frame_seconds();
        let stretch = built.stretch;
        self.graph.bytes += built.least_bytes(clock);
        if stretch.factor > limits::STRETCH_FACTOR || stretch.added_seconds > limits::LENGTH_SECONDS {
            let limit = format!("{} times the take and {} s", limits::STRETCH_FACTOR, limits::LENGTH_SECONDS);
            self.give_up(node, format!("by this node the result is longer than the limit of {limit}"));
        }
        if latency_seconds > limits::LATENCY_SECONDS {
            self.give_up(node, format!("by this node the latency passes the limit of {} s", limits::LATENCY_SECONDS));
        }
        self.check_memory(node);
    }

    fn check_memory(&self, node: usize) {
        if self.graph.bytes > limits::MEMORY_BYTES {
            let limit = limits::MEMORY_BYTES >> 20;
            self.give_up(node, format!("by this node the patch plans more than the limit of {limit} MiB"));
        }
    }

    fn give_up(&self, node: usize, message: String) {
        let error = self.flat.written(node).place.error(message);
        self.context.give_up(self.flat.traced(self.flat.nodes[node].scope, error));
    }

    fn add_tap(&mut self, tap: &RequestedTap) {
        let RequestedTap { name, wire } = tap;
        match self.graph.source(*wire) {
            Ok(source) if self.graph.phases[source.node] == Phase::Reference => {
                let message = format!("`{name}` runs only while a reference input is studied, so it cannot be written");
                self.report(wire.node, self.flat.written(wire.node).place.error(message));
            }
            Ok(source) => {
                let least_latency = self.context.options.tap_latencies.get(self.graph.taps.len());
                let source = self.graph.delayed_to(source, least_latency.copied().unwrap_or(0));
                self.graph.taps.push(Tap::new(name, source, &self.graph.nodes));
                self.check_memory(wire.node);
            }
            Err(Routing::LacksInput(input)) => self.report(wire.node, self.missing_input(tap, input)),
            Err(_) => {}
        }
    }

    fn missing_input(&self, tap: &RequestedTap, input: usize) -> Diagnostic {
        let input_name = self.flat.local_name(input);
        let error = if self.linker.nodes[input].flag(INPUT_OPTIONAL) {
            let message = format!("`{}` needs the optional input `{input_name}`, which was not given", tap.name);
            self.flat.written(tap.wire.node).place.error(message)
        } else {
            let message = format!("`{}` needs the input `{input_name}`, which was not given", tap.name);
            self.flat.written(input).place.error(message)
        };
        if self.flat.nodes[input].scope == TOP_SCOPE {
            error.with_cure(Cure::FeedInput { name: input_name.to_owned() })
        } else {
            error
        }
    }

    fn add_dry_tap(&mut self) {
        if let Some(binding) = self.context.options.dry_tap
            && let Some(latency_frames) = self.graph.taps.first().map(Tap::latency)
        {
            let channels = self.context.options.inputs.get(binding).map_or(1, |(_, bound)| bound.channels);
            let input = self.graph.add(host_audio("dry", binding, channels), Phase::Stream);
            let dry = self.graph.delayed_to(input, latency_frames);
            self.graph.taps.push(Tap::new("dry", dry, &self.graph.nodes));
        }
    }
}

/// All that is needed to build one node, as often as it is run.
struct Blueprint {
    build: BuildNode,
    clock: Clock,
    rng: Rng,
    values: Vec<FieldValue>,
    closes_loop: bool,
    take_seconds: Option<f64>,
}

impl Blueprint {
    fn build(&self) -> Result<(Box<dyn Node>, NodeProperties), Refusal> {
        let mut setup = Setup {
            clock: self.clock,
            rng: self.rng.clone(),
            values: &self.values,
            closes_loop: self.closes_loop,
            take_seconds: self.take_seconds,
            properties: NodeProperties::default(),
        };
        let node = (self.build)(&mut setup)?;
        Ok((node, setup.properties))
    }
}

/// Covers all that a running node cannot change: everything but its knobs and where its wires start.
fn settings_fingerprint(declaration: &Declaration, values: &[FieldValue]) -> u64 {
    let mut parts = Vec::new();
    for (field, value) in declaration.fields.iter().zip(values) {
        parts.push(match (field.kind, value) {
            (FieldKind::Knob(_), _) | (_, FieldValue::Nothing) => 0,
            (_, FieldValue::Number(number)) => number.to_bits(),
            (_, FieldValue::Text(text)) => fingerprint(text),
            (_, FieldValue::Rows(rows)) => fingerprint(bytemuck::cast_slice::<f64, u64>(rows)),
            (_, FieldValue::Wires(hops)) => hops.len() as u64,
        });
    }
    fingerprint(&parts)
}
