//! Choosing what is heard and watched: the place in the take, and the wire.

use std::sync::atomic::Ordering::Relaxed;

use melisma_engine::{Audio, Heard, ListedPort, Wired};

use super::Reloader;
use crate::live::link::Command;
use crate::live::player::FADE_SECONDS;
use crate::live::probes::{ProbeReader, Sampling};
use crate::live::rate_queue::LONGEST_FILL;
use crate::live::transport::Transport;

#[derive(Default)]
pub(super) struct Listening {
    transport: Transport,
    is_bypassed: bool,
    soloed_wire: Option<String>,
}

impl Reloader {
    pub fn is_bypassed(&self) -> bool {
        self.listening.is_bypassed
    }

    pub fn toggle_bypass(&mut self) {
        let heard = if self.listening.is_bypassed { Heard::Output } else { Heard::Bypass };
        if self.setup.has_dry_sound() && self.delivery.try_send(Command::ListenTo { heard, latency_frames: None }) {
            self.listening.is_bypassed = !self.listening.is_bypassed;
            self.history.has_been_bypassed = true;
            self.listening.soloed_wire = None;
        }
    }

    pub fn seek_by(&mut self, seconds: f64) {
        self.delivery.try_send(Command::SeekBy { seconds });
    }

    /// The frame by which the sound will have faded out.
    pub fn last_frame(&self) -> u64 {
        self.delivery.link.last_frame.load(Relaxed)
    }

    pub fn stop_at(&self, frame: u64) {
        self.delivery.link.last_frame.fetch_min(frame, Relaxed);
    }

    /// Fades out and ends.
    pub fn stop(&self) {
        // The audio thread may be a fill further on than the meter says.
        let frames = (2.0 * FADE_SECONDS * self.delivery.device_hz as f32) as u64 + LONGEST_FILL as u64;
        self.stop_at(self.meters().frames_played() + frames);
    }

    pub fn transport(&self) -> Transport {
        self.listening.transport
    }

    pub fn set_transport(&mut self, transport: Transport) {
        if self.delivery.try_send(Command::Follow(transport)) {
            self.listening.transport = transport;
        }
    }

    pub fn toggle_pause(&mut self) {
        self.set_transport(Transport { is_paused: !self.listening.transport.is_paused, ..self.listening.transport });
    }

    /// Goes to a time in the take. One outside the part that goes round ends that loop.
    pub fn seek_to(&mut self, seconds: f64) {
        if self.listening.transport.loop_seconds.is_some_and(|[start, end]| !(start..end).contains(&seconds)) {
            self.set_transport(Transport { loop_seconds: None, ..self.listening.transport });
        }
        self.delivery.try_send(Command::SeekTo { seconds });
    }

    /// The wire that is heard in place of the output.
    pub fn soloed_wire(&self) -> Option<&str> {
        self.listening.soloed_wire.as_deref()
    }

    /// A wire that a save has taken away must not be heard unasked when it comes back.
    pub(super) fn end_solo_of_lost_wire(&mut self) {
        if self.soloed_wire().is_some_and(|wire| self.audible_port(wire).is_none()) {
            self.solo(None);
        }
    }

    fn audible_port(&self, wire: &str) -> Option<&ListedPort> {
        let nodes = self.setup().listing().sheets.iter().flat_map(|sheet| &sheet.nodes);
        let mut ports = nodes.flat_map(|node| &node.ports);
        ports.find(|port| port.wire == wire && port.channels > 0 && port.signal == Some(Audio::TYPE))
    }

    /// Hears one audio wire alone, or with none, the output again. Either ends a bypass.
    /// Says false for a wire that is not audio or does not run.
    pub fn solo(&mut self, wire: Option<&str>) -> bool {
        let latency_frames = wire.and_then(|wire| self.audible_port(wire)).map(|port| port.latency_frames);
        if wire.is_some() && latency_frames.is_none() {
            return false;
        }
        let heard = wire.map_or(Heard::Output, |wire| Heard::Wire(wire.into()));
        if self.delivery.try_send(Command::ListenTo { heard, latency_frames }) {
            self.listening.soloed_wire = wire.map(str::to_owned);
            self.listening.is_bypassed = false;
            self.history.has_been_soloed |= wire.is_some();
        }
        true
    }

    /// Starts to copy one channel of a wire off the audio thread, until the reader is dropped.
    /// Gives nothing if too many wires are being probed.
    pub fn probe(&mut self, port: &ListedPort, channel: usize, sampling: Sampling) -> Option<ProbeReader> {
        let clock = self.setup().graph.clock();
        self.delivery.link.probes.open(port.wire.as_str().into(), channel, port.signal?, clock, sampling)
    }
}
