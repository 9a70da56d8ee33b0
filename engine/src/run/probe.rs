//! Shows wires to the host while a block runs.
//!
//! Buffers are reused, so a wire can be seen only just after its node has run. Nothing is planned
//! for that in advance, which is why any wire can be probed and an unprobed one costs nothing.

use super::schedule::Schedule;
use crate::block::{Block, Port, TapView, WireBuffer};
use crate::graph::{Graph, signal_of};
use crate::name_id::NameId;
use crate::signal::PortType;

/// So many channels of wires can be probed at once.
pub(crate) const MOST_PROBED: usize = 64;

/// What one channel of a probed wire carried in one block.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Probe<'a> {
    /// The name that the wire was asked for by.
    pub wire: NameId,
    /// Counted from 0.
    pub channel: usize,
    /// How many channels the wire has.
    pub channels: usize,
    /// What it carries.
    pub signal: PortType,
    /// How many frames had run before this block.
    pub position: u64,
    /// Frames in this block.
    pub frames: usize,
    /// Frames by which the wire lags the input.
    pub latency: usize,
    /// Its samples or values.
    pub view: TapView<'a>,
}

#[derive(Clone, Copy)]
struct ProbePoint {
    wire: NameId,
    channel: usize,
    channels: usize,
    step: usize,
    buffer: WireBuffer,
    latency_frames: usize,
}

/// The probed wires of one block, found in its schedule.
pub(crate) struct ProbePoints {
    points: [Option<ProbePoint>; MOST_PROBED],
}

impl ProbePoints {
    /// The nodes of `graph` have their own positions in `schedule`, also if that is a transition's.
    pub fn find(names: impl Iterator<Item = NameId>, graph: &Graph, schedule: &Schedule) -> Self {
        let mut points = [None; MOST_PROBED];
        let mut free_places = points.iter_mut();
        for name in names {
            let wires = graph.named_wires.get(&name).map_or(&[][..], Vec::as_slice);
            for ((channel, &wire), place) in wires.iter().enumerate().zip(&mut free_places) {
                let step = schedule.step_of[wire.node];
                let Port::Buffer(index) = schedule.steps[step].wiring.port(wire.field) else { continue };
                *place = Some(ProbePoint {
                    wire: name,
                    channel,
                    channels: wires.len(),
                    step,
                    buffer: WireBuffer { signal: signal_of(&graph.nodes, wire), index: index as usize },
                    latency_frames: graph.nodes[wire.node].output_latency_frames(),
                });
            }
        }
        Self { points }
    }

    /// Shows the probed outputs of a step that has just finished its block.
    pub fn show(&self, step: usize, block: &Block, on_probe: &mut dyn FnMut(Probe)) {
        for point in self.points.iter().map_while(Option::as_ref).filter(|point| point.step == step) {
            on_probe(Probe {
                wire: point.wire,
                channel: point.channel,
                channels: point.channels,
                signal: point.buffer.signal,
                position: block.position,
                frames: block.frames,
                latency: point.latency_frames,
                view: block.view(point.buffer),
            });
        }
    }
}
