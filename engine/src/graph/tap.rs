//! The wires that a host reads.

use super::node::{GraphNode, Wire, signal_of};
use crate::signal::PortType;

/// A wire that the host reads.
#[derive(Clone, Debug)]
pub struct Tap {
    pub(crate) name: String,
    pub(crate) wire: Wire,
    pub(crate) signal: PortType,
    pub(crate) latency_frames: usize,
    hop_frames: usize,
}

impl Tap {
    pub(crate) fn new(name: &str, wire: Wire, nodes: &[GraphNode]) -> Self {
        let source = &nodes[wire.node];
        Self {
            name: name.to_owned(),
            wire,
            signal: signal_of(nodes, wire),
            latency_frames: source.output_latency_frames(),
            hop_frames: source.hop_of(wire.field),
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

    /// Frames by which it lags the input.
    pub fn latency(&self) -> usize {
        self.latency_frames
    }

    /// Frames between fresh values.
    pub fn hop(&self) -> usize {
        self.hop_frames
    }
}
