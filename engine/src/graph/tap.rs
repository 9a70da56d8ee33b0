//! The wires that a host reads.

use super::node::{GraphNode, Wire, signal_of};
use crate::signal::PortType;
use crate::stretch::Stretch;
use crate::unit::Unit;

/// A wire that the host reads.
#[derive(Clone, Debug)]
pub struct Tap {
    pub(crate) name: String,
    /// One for each channel.
    pub(crate) wires: Vec<Wire>,
    pub(crate) signal: PortType,
    pub(crate) latency_frames: usize,
    pub(crate) stretch: Stretch,
    hop_frames: usize,
    unit: Unit,
}

impl Tap {
    pub(crate) fn new(name: &str, wire: Wire, nodes: &[GraphNode]) -> Self {
        let source = &nodes[wire.node];
        Self {
            name: name.to_owned(),
            wires: vec![wire],
            signal: signal_of(nodes, wire),
            latency_frames: source.output_latency_frames(),
            stretch: source.stretch,
            hop_frames: source.hop_of(wire.field),
            unit: source.unit_of(wire.field),
        }
    }

    /// The output, node or port that it was asked for by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it carries.
    pub fn signal(&self) -> PortType {
        self.signal
    }

    /// What the numbers of a control count. For any other wire it is [`Unit::Plain`].
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// How many channels it has.
    pub fn channels(&self) -> usize {
        self.wires.len()
    }

    /// Frames by which it lags the input.
    pub fn latency(&self) -> usize {
        self.latency_frames
    }

    /// How long it lasts for a take of this length.
    pub fn seconds_for(&self, take_seconds: f64) -> f64 {
        self.stretch.seconds(take_seconds)
    }

    /// Frames between fresh values.
    pub fn hop(&self) -> usize {
        self.hop_frames
    }
}

pub(crate) fn tapped_nodes(taps: &[Tap]) -> impl Iterator<Item = usize> {
    taps.iter().flat_map(|tap| &tap.wires).map(|wire| wire.node)
}
