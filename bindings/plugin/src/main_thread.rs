//! The host's questions about ports, latency and state.

use std::io::{Read, Write};
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use clack_extensions::audio_ports::{
    AudioPortFlags, AudioPortInfo, AudioPortInfoWriter, AudioPortType, PluginAudioPortsImpl,
};
use clack_extensions::audio_ports_config::{
    AudioPortConfigWriter, AudioPortsConfiguration, MainPortInfo, PluginAudioPortsConfigImpl,
};
use clack_extensions::latency::PluginLatencyImpl;
use clack_extensions::note_ports::{NoteDialect, NoteDialects, NotePortInfo, NotePortInfoWriter, PluginNotePortsImpl};
use clack_extensions::render::{PluginRenderImpl, RenderMode};
use clack_extensions::state::PluginStateImpl;
use clack_plugin::prelude::*;
use clack_plugin::stream::{InputStream, OutputStream};
use melisma_host::Error;
use melisma_host::live::News;

use crate::instance::{Instance, Running};
use crate::layout::Layout;
use crate::state::{MOST_BYTES, State};

pub struct MainThread<'a> {
    pub host: HostMainThreadHandle<'a>,
    pub instance: &'a Instance,
}

impl MainThread<'_> {
    /// Shows a failure to the user, besides telling the host.
    pub fn reported<T>(&self, what: &str, outcome: Result<T>) -> Result<T, PluginError> {
        outcome.map_err(|error| {
            let error = anyhow::anyhow!("{what}: {}", Error::from(error).summary());
            let text = error.to_string();
            self.instance.session().tell(News::Failed(error.into()));
            PluginError::Error(text.into())
        })
    }

    fn load_from(&self, input: &mut InputStream) -> Result<()> {
        // Cubase fails a read that passes the end, and the wrapper then drops the bytes that it did get.
        // The checksum tells whether all have come.
        #[allow(clippy::unbuffered_bytes)]
        let bytes: Vec<u8> = input.take(MOST_BYTES).bytes().map_while(Result::ok).collect();
        let state = State::from_bytes(&bytes)?;
        let mut session = self.instance.session();
        session.load(state)?;
        self.instance.send_table(&mut session);
        Ok(())
    }
}

impl<'a> PluginMainThread<'a, Running> for MainThread<'a> {
    fn on_main_thread(&self) {
        self.instance.host.announce(&self.host, self.instance.take_notices());
    }
}

impl PluginStateImpl for MainThread<'_> {
    fn save(&self, output: &mut OutputStream) -> Result<(), PluginError> {
        let state = self.instance.session().save();
        let bytes = self.reported("the state was not saved", state.and_then(|state| state.to_bytes()))?;
        Ok(output.write_all(&bytes)?)
    }

    fn load(&self, input: &mut InputStream) -> Result<(), PluginError> {
        self.reported("the stored state was refused", self.load_from(input))?;
        self.on_main_thread();
        Ok(())
    }
}

impl PluginRenderImpl for MainThread<'_> {
    fn has_hard_realtime_requirement(&self) -> bool {
        false
    }

    fn set(&self, mode: RenderMode) -> Result<(), PluginError> {
        self.instance.flags.is_offline.store(mode == RenderMode::Offline, Relaxed);
        Ok(())
    }
}

impl PluginLatencyImpl for MainThread<'_> {
    fn get(&self) -> u32 {
        self.instance.session().reloader.latency_samples() as u32
    }
}

impl PluginAudioPortsImpl for MainThread<'_> {
    fn count(&self, is_input: bool) -> u32 {
        if is_input { self.instance.session().layout.input_ports() as u32 } else { 1 }
    }

    fn get(&self, index: u32, is_input: bool, writer: &mut AudioPortInfoWriter) {
        let layout = self.instance.session().layout;
        let MainPortInfo { channel_count, port_type } = port_of(if is_input { layout.inputs } else { layout.outputs });
        let names: &[&[u8]] = if is_input { &[b"Voice", b"Side chain"] } else { &[b"Out"] };
        if let Some(name) = names.get(index as usize) {
            writer.set(&AudioPortInfo {
                id: ClapId::new(index),
                name,
                channel_count,
                flags: if index == 0 { AudioPortFlags::IS_MAIN } else { AudioPortFlags::empty() },
                port_type,
                in_place_pair: None,
            });
        }
    }
}

fn port_of(channels: usize) -> MainPortInfo<'static> {
    MainPortInfo { channel_count: channels as u32, port_type: AudioPortType::from_channel_count(channels as u32) }
}

impl PluginAudioPortsConfigImpl for MainThread<'_> {
    fn count(&self) -> u32 {
        Layout::ALL.len() as u32
    }

    fn get(&self, index: u32, writer: &mut AudioPortConfigWriter) {
        if let Some(layout) = Layout::ALL.get(index as usize) {
            writer.write(&AudioPortsConfiguration {
                id: ClapId::new(index),
                name: layout.name.as_bytes(),
                input_port_count: self.instance.session().layout.input_ports() as u32,
                output_port_count: 1,
                main_input: Some(port_of(layout.inputs)),
                main_output: Some(port_of(layout.outputs)),
            });
        }
    }

    fn select(&self, id: ClapId) -> Result<(), PluginError> {
        let mut session = self.instance.session();
        if session.reloader.has_player() {
            return Err(PluginError::Message("the layout cannot change while the plug-in is active"));
        }
        let chosen = Layout::ALL.get(id.get() as usize).ok_or(PluginError::Message("there is no such layout"))?;
        session.layout = Layout { has_side_chain: session.layout.has_side_chain, ..*chosen };
        Ok(())
    }
}

impl PluginNotePortsImpl for MainThread<'_> {
    fn count(&self, is_input: bool) -> u32 {
        is_input.into()
    }

    fn get(&self, index: u32, is_input: bool, writer: &mut NotePortInfoWriter) {
        if is_input && index == 0 {
            writer.set(&NotePortInfo {
                id: ClapId::new(0),
                name: b"Notes",
                supported_dialects: NoteDialects::CLAP | NoteDialects::MIDI,
                preferred_dialect: Some(NoteDialect::Midi),
            });
        }
    }
}
