//! The MIDI ports of macOS and Windows.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow, ensure};
use midir::MidiInput;

use super::queues::{Inbox, is_wanted};

const CLIENT_NAME: &str = "melisma";

pub(super) fn listen(wanted: &str, inbox: Inbox) -> Result<(Vec<String>, Box<dyn Any>)> {
    // Each port may have a thread of its own. None of them is the audio thread.
    let inbox = Arc::new(Mutex::new(inbox));
    let system = MidiInput::new(CLIENT_NAME)?;
    let mut chosen = Vec::new();
    let mut others = Vec::new();
    let mut connections = Vec::new();
    for port in system.ports() {
        let name = system.port_name(&port)?;
        if !is_wanted(&name, wanted) {
            others.push(name);
            continue;
        }
        let inbox = inbox.clone();
        let receive =
            move |_: u64, bytes: &[u8], _: &mut ()| inbox.lock().unwrap_or_else(PoisonError::into_inner).receive(bytes);
        let connection = MidiInput::new(CLIENT_NAME)?.connect(&port, CLIENT_NAME, receive, ());
        connections.push(connection.map_err(|error| anyhow!("cannot connect to {name}: {error}"))?);
        chosen.push(name);
    }
    let listed = if others.is_empty() { "none".to_owned() } else { others.join(", ") };
    ensure!(!chosen.is_empty(), "there is no MIDI port `{wanted}`; the system has {listed}");
    Ok((chosen, Box::new(connections)))
}
