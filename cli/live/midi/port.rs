//! Opens a port in whichever MIDI system there is.

use std::any::Any;

use anyhow::Result;
use melisma_engine::Event;
use rtrb::Consumer;

use super::jack_port::JackClient;
use super::queues::{Inbox, Queues};

pub struct MidiPort {
    /// Those of the ports that it listens to.
    pub names: Vec<String>,
    pub for_audio: Consumer<Event>,
    pub for_params: Consumer<Event>,
    /// Dropping it closes the port.
    pub connection: Box<dyn Any>,
}

impl MidiPort {
    /// `wanted` is a part of a port's name, or `all`.
    pub fn open(wanted: &str) -> Result<Self> {
        let through_jack = JackClient::connect().map(|client| Self::open_with(|inbox| client.listen(wanted, inbox)));
        match through_jack {
            Some(Ok(port)) => Ok(port),
            // A JACK server need not show the machine's own ports.
            Some(Err(error)) => Self::open_with(|inbox| listen_to_system(wanted, inbox)).map_err(|_| error),
            None => Self::open_with(|inbox| listen_to_system(wanted, inbox)),
        }
    }

    fn open_with(listen: impl FnOnce(Inbox) -> Result<(Vec<String>, Box<dyn Any>)>) -> Result<Self> {
        let Queues { inbox, for_audio, for_params } = Queues::new();
        let (names, connection) = listen(inbox)?;
        Ok(Self { names, for_audio, for_params, connection })
    }
}

#[cfg(target_os = "linux")]
use super::alsa::listen as listen_to_system;
#[cfg(any(target_os = "macos", target_os = "windows"))]
use super::system::listen as listen_to_system;

#[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "windows")))]
fn listen_to_system(_: &str, _: Inbox) -> Result<(Vec<String>, Box<dyn Any>)> {
    anyhow::bail!("on this system, MIDI needs a JACK server")
}
