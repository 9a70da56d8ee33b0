//! The graph while it is being built: the written nodes, and those that the engine adds.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::flat::{FlatNode, FlatPatch};
use super::route::{Routes, Routing};
use crate::built_in::{Constant, Conversion, OUT, converter, delay};
use crate::clock::Clock;
use crate::diagnostic::Place;
use crate::graph::{GraphNode, Link, Origin, Tap, Wire, signal_of};
use crate::name_id::NameId;
use crate::node::FieldKind;
use crate::signal::{Audio, Control, Wired};
use crate::stretch::Stretch;

/// When a node runs. A reader runs with the latest of its sources.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    /// Never: it is the constant that a summary hands on, which is the same at any latency.
    Constant,
    /// Whenever a reader does, since it depends on no input.
    Independent,
    /// Before the sound starts, while a reference input is studied.
    Reference,
    /// With the sound.
    Stream,
}

/// An output of a summary node that a reference input feeds.
pub(super) struct Summary {
    pub wire: Wire,
    /// The node that its readers read instead. Its value is filled in once the reference is studied.
    pub constant: usize,
    pub place: Place,
}

pub(super) struct GraphBuilder<'a> {
    routes: &'a Routes,
    clock: Clock,
    /// One for each node of the flat patch, and then the engine's own.
    pub nodes: Vec<GraphNode>,
    /// One for each node.
    pub phases: Vec<Phase>,
    pub summaries: Vec<Summary>,
    pub taps: Vec<Tap>,
    /// What readers get in place of an input's or a summary's own output.
    pub stand_ins: HashMap<Wire, Wire>,
    /// By the wire and the frames, so that readers with the same need share one delay.
    delays: HashMap<(Wire, usize), Wire>,
    /// By the wire and the name of the conversion.
    converters: HashMap<(Wire, String), Wire>,
    pub named_wires: HashMap<NameId, Vec<Wire>>,
    /// By binding, the channels that a study reads. One that is not here is read as their mix.
    pub studied_channels: HashMap<usize, Range<usize>>,
    /// The most channels of any input that is read channel by channel.
    pub take_channels: usize,
    pub bytes: usize,
}

impl<'a> GraphBuilder<'a> {
    pub fn new(flat: &FlatPatch, routes: &'a Routes, clock: Clock) -> Self {
        Self {
            routes,
            clock,
            nodes: flat.nodes.iter().map(unbuilt).collect(),
            phases: vec![Phase::Independent; flat.nodes.len()],
            summaries: Vec::new(),
            taps: Vec::new(),
            stand_ins: HashMap::new(),
            delays: HashMap::new(),
            converters: HashMap::new(),
            named_wires: HashMap::new(),
            studied_channels: HashMap::new(),
            take_channels: 1,
            bytes: 0,
        }
    }

    /// Adds a node of the engine's own, and gives its output.
    pub fn add(&mut self, mut node: GraphNode, phase: Phase) -> Wire {
        if node.origin == Origin::BuiltIn {
            node.stretch = Stretch::longest(node.wires().map(|wire| self.nodes[wire.node].stretch));
        }
        self.bytes += node.least_bytes(self.clock);
        self.nodes.push(node);
        self.phases.push(phase);
        Wire::from_built_in(self.nodes.len() - 1)
    }

    /// The output that the readers of a written wire read, or else why there is none.
    pub fn source(&self, written: Wire) -> Result<Wire, Routing> {
        let source = self.routes.source(written)?;
        Ok(self.stand_ins.get(&source).copied().unwrap_or(source))
    }

    /// A control wire in another unit.
    pub fn converted(&mut self, wire: Wire, conversion: Conversion) -> Wire {
        if conversion == Conversion::NONE {
            return wire;
        }
        let key = (wire, conversion.name());
        if let Some(&shared) = self.converters.get(&key) {
            return shared;
        }
        let source = &self.nodes[wire.node];
        let name = format!("{}.{} {}", source.name, source.field_names[wire.field], conversion.name());
        let node = GraphNode {
            factory: Arc::new(move || converter(conversion)),
            // A converter holds no state, and a swap must not fade before it between two units.
            structure: source.structure,
            input_latency_frames: source.output_latency_frames(),
            ..GraphNode::built_in(&name, "convert", Control::TYPE, vec![Link::Wire(wire)])
        };
        let converted = self.add(node, self.phases[wire.node]);
        self.converters.insert(key, converted);
        converted
    }

    /// The wire, held back so that it has at least this latency.
    pub fn delayed_to(&mut self, wire: Wire, latency_frames: usize) -> Wire {
        let source = &self.nodes[wire.node];
        let frames = latency_frames.saturating_sub(source.output_latency_frames());
        if frames == 0 || self.phases[wire.node] == Phase::Constant {
            return wire;
        }
        if let Some(&shared) = self.delays.get(&(wire, frames)) {
            return shared;
        }
        let clock = self.clock;
        let signal = signal_of(&self.nodes, wire);
        // With its length in its name, a reload keeps a delay just when nothing about it changes.
        let name = format!("{}.{}+{frames}", source.name, source.field_names[wire.field]);
        let node = GraphNode {
            factory: Arc::new(move || delay(signal, clock, frames)),
            input_latency_frames: source.output_latency_frames(),
            latency_frames: frames,
            hop_frames: source.hop_frames,
            units: vec![(OUT, source.unit_of(wire.field))],
            warm_up_frames: frames,
            bytes: frames * signal.frame_bytes(clock),
            ..GraphNode::built_in(&name, "delay", signal, vec![Link::Wire(wire)])
        };
        let delayed = self.add(node, self.phases[wire.node]);
        self.delays.insert((wire, frames), delayed);
        delayed
    }

    /// Gives the readers of a summary node a constant in place of each of its outputs.
    pub fn replace_by_constants(&mut self, node: usize, place: &Place) {
        let summary = self.nodes[node].clone();
        let has_several_outputs = summary.outputs().count() > 1;
        for (field, signal) in summary.outputs() {
            let mut name = stand_in_name(&summary.name);
            if has_several_outputs {
                name = format!("{name}.{}", summary.field_names[field]);
            }
            let factory = Constant::initial(signal, self.clock).into_factory();
            let units = vec![(OUT, summary.unit_of(field))];
            let constant =
                GraphNode { factory, units, ..GraphNode::built_in(&name, summary.type_name, signal, Vec::new()) };
            let constant = self.add(constant, Phase::Constant);
            let wire = Wire { node, field };
            self.stand_ins.insert(wire, constant);
            self.summaries.push(Summary { wire, constant: constant.node, place: place.clone() });
        }
    }
}

/// No written name starts with `<`, so a reload never takes a stand-in for a written node.
pub(super) fn stand_in_name(written_name: &str) -> String {
    format!("<{written_name}")
}

/// A written node with only its outputs, which is all that its readers need to be checked.
fn unbuilt(node: &FlatNode) -> GraphNode {
    let fields = &node.declaration.fields;
    let mut unbuilt = GraphNode::built_in("", node.declaration.name, Audio::TYPE, Vec::new());
    unbuilt.name = node.full_name.clone();
    unbuilt.field_names = fields.iter().map(|field| field.name).collect();
    unbuilt.links = vec![Link::Unused; fields.len()];
    for (link, field) in unbuilt.links.iter_mut().zip(fields) {
        // A routing node that runs, to choose among channels, gives audio.
        if let FieldKind::Output(signal) = field.kind {
            *link = Link::Output(signal.unwrap_or(Audio::TYPE));
        }
    }
    unbuilt
}
