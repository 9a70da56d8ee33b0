//! Choosing what is heard and watched: the place in the take, and the wire.

use melisma_engine::{Audio, Heard, ListedPort, Wired};

use super::link::Command;
use super::probes::{ProbeReader, Sampling};
use super::reloader::Reloader;
use super::transport::Transport;

impl Reloader {
    pub fn transport(&self) -> Transport {
        self.transport
    }

    pub fn set_transport(&mut self, transport: Transport) {
        if self.try_send(Command::Follow(transport)) {
            self.transport = transport;
        }
    }

    pub fn toggle_pause(&mut self) {
        self.set_transport(Transport { is_paused: !self.transport.is_paused, ..self.transport });
    }

    /// Goes to a time in the take. One outside the part that goes round ends that loop.
    pub fn seek_to(&mut self, seconds: f64) {
        if self.transport.loop_seconds.is_some_and(|[start, end]| !(start..end).contains(&seconds)) {
            self.set_transport(Transport { loop_seconds: None, ..self.transport });
        }
        self.try_send(Command::SeekTo { seconds });
    }

    /// The wire that is heard in place of the output.
    pub fn soloed_wire(&self) -> Option<&str> {
        self.soloed_wire.as_deref().filter(|wire| self.is_audible(wire))
    }

    fn is_audible(&self, wire: &str) -> bool {
        let nodes = self.setup().listing().sheets.iter().flat_map(|sheet| &sheet.nodes);
        let mut ports = nodes.flat_map(|node| &node.ports);
        ports.any(|port| port.wire == wire && port.channels > 0 && port.signal == Some(Audio::TYPE))
    }

    /// Hears one audio wire alone, or with none, the output again. Either ends a bypass.
    /// Says false for a wire that is not audio or does not run.
    pub fn solo(&mut self, wire: Option<&str>) -> bool {
        if wire.is_some_and(|wire| !self.is_audible(wire)) {
            return false;
        }
        let heard = wire.map_or(Heard::Output, |wire| Heard::Wire(wire.into()));
        if self.try_send(Command::ListenTo(heard)) {
            self.soloed_wire = wire.map(str::to_owned);
            self.is_bypassed = false;
            self.has_been_soloed |= wire.is_some();
        }
        true
    }

    /// Starts to copy one channel of a wire off the audio thread, until the reader is dropped.
    /// Gives nothing if too many wires are being probed.
    pub fn probe(&mut self, port: &ListedPort, channel: usize, sampling: Sampling) -> Option<ProbeReader> {
        let clock = self.setup().graph.clock();
        self.link.probes.open(port.wire.as_str().into(), channel, port.signal?, clock, sampling)
    }
}
