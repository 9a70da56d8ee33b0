//! Params from Open Sound Control: `/NAME value` or `/param/NAME value`. An address may be a
//! pattern, such as `/{amount,noise}` or `/f*`.

use std::net::{SocketAddr, UdpSocket};

use anyhow::{Context, Result};
use rosc::address::{Matcher, OscAddress};
use rosc::{OscPacket, OscType};

/// A longer packet is no single gesture, and could nest bundles deep enough to fill the stack.
const LONGEST_PACKET: usize = 4096;
/// A flood must not keep the watcher and the keys waiting.
const MOST_AT_ONCE: usize = 256;

/// Whether an address, without its `/` or `/param/`, means this param.
pub fn addresses(pattern: &str, param: &str) -> bool {
    if pattern == param || !pattern.contains(['*', '?', '[', '{']) {
        return pattern == param;
    }
    match (Matcher::new(&format!("/{pattern}")), OscAddress::new(format!("/{param}"))) {
        (Ok(matcher), Ok(address)) => matcher.match_address(&address),
        _ => false,
    }
}

pub struct Osc {
    socket: UdpSocket,
    /// Packets and messages that were malformed or named no param.
    pub ignored: u64,
}

impl Osc {
    pub fn listen(address: SocketAddr) -> Result<Self> {
        let socket = UdpSocket::bind(address).with_context(|| format!("cannot listen for OSC on {address}"))?;
        socket.set_nonblocking(true)?;
        Ok(Self { socket, ignored: 0 })
    }

    pub fn address(&self) -> Result<SocketAddr> {
        Ok(self.socket.local_addr()?)
    }

    /// Hands each message that has come to `set`, which says whether it took it.
    pub fn receive(&mut self, set: &mut dyn FnMut(&str, &str) -> bool) {
        let mut bytes = [0; LONGEST_PACKET + 1];
        for _ in 0..MOST_AT_ONCE {
            let Ok(length) = self.socket.recv(&mut bytes) else { return };
            match rosc::decoder::decode_udp(&bytes[..length]) {
                Ok((_, packet)) if length <= LONGEST_PACKET => self.take(packet, set),
                _ => self.ignored += 1,
            }
        }
    }

    fn take(&mut self, packet: OscPacket, set: &mut dyn FnMut(&str, &str) -> bool) {
        let message = match packet {
            OscPacket::Bundle(bundle) => {
                for packet in bundle.content {
                    self.take(packet, set);
                }
                return;
            }
            OscPacket::Message(message) => message,
        };
        let value = match &message.args[..] {
            [OscType::Float(value)] if value.is_finite() => Some(value.to_string()),
            [OscType::Double(value)] if value.is_finite() => Some(value.to_string()),
            [OscType::Int(value)] => Some(value.to_string()),
            [OscType::Long(value)] => Some(value.to_string()),
            [OscType::Bool(value)] => Some(value.to_string()),
            [OscType::String(value)] => Some(value.clone()),
            _ => None,
        };
        let name = message.addr.strip_prefix("/param/").or(message.addr.strip_prefix('/'));
        let is_taken = name.zip(value).is_some_and(|(name, value)| set(name, &value));
        if !is_taken {
            self.ignored += 1;
        }
    }
}
