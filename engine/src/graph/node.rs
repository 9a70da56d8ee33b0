//! One node of a graph, and its connections.

use std::sync::Arc;

use crate::built_in::{NodeFactory, OUT, placeholder};
use crate::clock::Clock;
use crate::fingerprint::fingerprint;
use crate::formula::KnobFormula;
use crate::signal::PortType;
use crate::stretch::Stretch;
use crate::unit::Unit;

/// An output of a node: the node's position in its graph, and the field's in the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wire {
    pub node: usize,
    pub field: usize,
}

impl Wire {
    /// The output of one of the engine's own nodes.
    pub fn from_built_in(node: usize) -> Self {
        Self { node, field: OUT }
    }
}

/// What one field of a node is connected to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Link {
    Unused,
    /// A knob that is given a number.
    Number {
        value: f32,
        formula: Option<KnobFormula>,
    },
    Wire(Wire),
    List(Vec<Wire>),
    Output(PortType),
}

impl Link {
    pub fn formula(&self) -> Option<KnobFormula> {
        match self {
            Self::Number { formula, .. } => *formula,
            _ => None,
        }
    }

    pub fn wires(&self) -> &[Wire] {
        match self {
            Self::Wire(wire) => std::slice::from_ref(wire),
            Self::List(wires) => wires,
            _ => &[],
        }
    }

    pub fn wires_mut(&mut self) -> &mut [Wire] {
        match self {
            Self::Wire(wire) => std::slice::from_mut(wire),
            Self::List(wires) => wires,
            _ => &mut [],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// Written in a patch.
    Patch,
    /// Filled by the host from the binding at this position.
    Host { binding: usize },
    /// Added by the engine.
    BuiltIn,
}

/// How a node's channels follow from those of its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ChannelRule {
    /// It runs once for each channel of its inputs.
    Each,
    /// It is an input that the host fills.
    Source { channels: usize },
    /// It hears all channels together, and runs once.
    Join,
    /// It stands for this channel of its input, counted from 0.
    Pick { channel: usize },
    /// It stands for its list of wires, each as one channel.
    Bundle,
}

/// What the engine keeps about any node, and what a node may allocate without saying so.
const BOOKKEEPING_BYTES: usize = 4096;

#[derive(Clone)]
pub(crate) struct GraphNode {
    /// The path of names, which is the node's identity across reloads.
    pub name: Arc<str>,
    pub type_name: &'static str,
    /// A fingerprint of everything that a running node cannot change. A reload keeps a node whose
    /// name and structure are both as before.
    pub structure: u64,
    pub origin: Origin,
    pub channel_rule: ChannelRule,
    /// Which channel's instance this is, counted from 0.
    pub channel: usize,
    /// One for each field.
    pub links: Vec<Link>,
    pub field_names: Arc<[&'static str]>,
    /// The fields of the control outputs that have a unit, each with that.
    pub units: Vec<(usize, Unit)>,
    pub factory: NodeFactory,
    /// How far its inputs lag the patch's input. Delays make that the same for all of them.
    pub input_latency_frames: usize,
    /// How far its outputs lag its inputs.
    pub latency_frames: usize,
    /// From one fresh value of its held outputs to the next.
    pub hop_frames: usize,
    /// How long a new instance must run before its output is right.
    pub warm_up_frames: usize,
    /// How long it then takes to ring up; see [`Setup::set_ringing`](crate::Setup::set_ringing).
    pub ringing_frames: usize,
    /// Inputs that need not be right yet for its output to be.
    pub unawaited_fields: Vec<usize>,
    pub bytes: usize,
    pub uses_threads: bool,
    pub length_seconds: Option<f64>,
    /// How long its outputs last beside the take.
    pub stretch: Stretch,
    pub offline_only: Option<&'static str>,
    /// Whether its type can close a feedback loop, as `delay` can.
    pub breaks_cycles: bool,
    /// Whether it does so here.
    pub closes_loop: bool,
    pub works_in_place: bool,
}

impl GraphNode {
    /// Whether the engine put this node between a written source and its reader, as it does a delay.
    pub fn lies_on_a_wire(&self) -> bool {
        self.origin == Origin::BuiltIn && self.wires().next().is_some()
    }

    /// A node of the engine's own, whose first field is its output. It does nothing until it is
    /// given a `factory`.
    pub fn built_in(name: &str, type_name: &'static str, signal: PortType, inputs: Vec<Link>) -> Self {
        let mut links = vec![Link::Output(signal)];
        links.extend(inputs);
        Self {
            name: name.into(),
            type_name,
            structure: fingerprint(signal.name()),
            origin: Origin::BuiltIn,
            channel_rule: ChannelRule::Each,
            channel: 0,
            links,
            field_names: Arc::new(["out", "in", "to"]),
            units: Vec::new(),
            factory: Arc::new(placeholder),
            input_latency_frames: 0,
            latency_frames: 0,
            hop_frames: 1,
            warm_up_frames: 0,
            ringing_frames: 0,
            unawaited_fields: Vec::new(),
            bytes: 0,
            uses_threads: false,
            length_seconds: None,
            stretch: Stretch::default(),
            offline_only: None,
            breaks_cycles: false,
            closes_loop: false,
            works_in_place: false,
        }
    }

    /// The wires that it reads.
    pub fn wires(&self) -> impl Iterator<Item = Wire> {
        self.links.iter().flat_map(Link::wires).copied()
    }

    pub fn wires_mut(&mut self) -> impl Iterator<Item = &mut Wire> {
        self.links.iter_mut().flat_map(Link::wires_mut)
    }

    pub fn output_latency_frames(&self) -> usize {
        self.input_latency_frames + self.latency_frames
    }

    /// Each output's field, and what it carries.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, PortType)> {
        self.links.iter().enumerate().filter_map(|(field, link)| match link {
            Link::Output(signal) => Some((field, *signal)),
            _ => None,
        })
    }

    pub fn unit_of(&self, field: usize) -> Unit {
        self.units.iter().find(|&&(output, _)| output == field).map_or(Unit::Plain, |&(_, unit)| unit)
    }

    /// What it takes to run, with blocks of one frame.
    pub fn least_bytes(&self, clock: Clock) -> usize {
        let wire_bytes: usize = self.outputs().map(|(_, signal)| signal.frame_bytes(clock)).sum();
        let link_bytes = self.wires().count() * size_of::<Wire>();
        // A held wire also keeps a value from the block before.
        BOOKKEEPING_BYTES + self.bytes + 2 * wire_bytes + link_bytes
    }

    /// Frames between fresh values on one of its outputs.
    pub fn hop_of(&self, field: usize) -> usize {
        match self.links[field] {
            Link::Output(signal) if signal.is_held() => self.hop_frames,
            _ => 1,
        }
    }
}

pub(crate) fn signal_of(nodes: &[GraphNode], wire: Wire) -> PortType {
    match nodes[wire.node].links[wire.field] {
        Link::Output(signal) => signal,
        _ => unreachable!("wires are made only from outputs"),
    }
}
