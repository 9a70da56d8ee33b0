//! What a host finds in the file.

use std::ffi::CStr;
use std::path::Path;

use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::latency::PluginLatency;
use clack_extensions::note_ports::PluginNotePorts;
use clack_extensions::params::PluginParams;
use clack_extensions::render::PluginRender;
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_plugin::entry::{EntryFactories, EntryLoadError};
use clack_plugin::plugin::features;
use clack_plugin::prelude::*;

use crate::audio::AudioThread;
use crate::instance::Running;
use crate::layout::Layout;
use crate::main_thread::MainThread;

/// The wrapper gives a VST3 only the layout that it starts with. So a copy of the file under this
/// name is a plug-in of its own, which starts in mono.
const MONO_NAME: &str = "Melisma Mono";

/// The entry point of the file.
pub struct MelismaEntry(Variant);

enum Variant {
    Stereo(SinglePluginEntry<Melisma<false>>),
    Mono(SinglePluginEntry<Melisma<true>>),
}

impl Entry for MelismaEntry {
    fn new(path: Option<&CStr>) -> Result<Self, EntryLoadError> {
        let text = path.map(CStr::to_string_lossy).unwrap_or_default();
        if Path::new(&*text).file_stem().is_some_and(|name| name == MONO_NAME) {
            return Ok(Self(Variant::Mono(Entry::new(path)?)));
        }
        Ok(Self(Variant::Stereo(Entry::new(path)?)))
    }

    fn declare_factories<'a>(&'a self, builder: &mut EntryFactories<'a>) {
        match &self.0 {
            Variant::Stereo(entry) => entry.declare_factories(builder),
            Variant::Mono(entry) => entry.declare_factories(builder),
        }
    }
}

struct Melisma<const IS_MONO: bool>;

impl<const IS_MONO: bool> Plugin for Melisma<IS_MONO> {
    type AudioProcessor<'a> = AudioThread<'a>;
    type Shared<'a> = Running;
    type MainThread<'a> = MainThread<'a>;

    fn declare_extensions(builder: &mut PluginExtensions<Self>, _: Option<&Running>) {
        builder.register::<PluginAudioPorts>();
        builder.register::<PluginAudioPortsConfig>();
        builder.register::<PluginLatency>();
        builder.register::<PluginNotePorts>();
        builder.register::<PluginParams>();
        builder.register::<PluginRender>();
        builder.register::<PluginState>();
        builder.register::<PluginTail>();
    }
}

impl<const IS_MONO: bool> DefaultPluginFactory for Melisma<IS_MONO> {
    fn get_descriptor() -> PluginDescriptor {
        // Projects find their plug-in by these ids, so they never change.
        let (id, name, channels) = if IS_MONO {
            ("melisma.mono", MONO_NAME, features::MONO)
        } else {
            ("melisma", "Melisma", features::STEREO)
        };
        PluginDescriptor::new(id, name)
            .with_vendor("The Melisma developers")
            .with_version(env!("CARGO_PKG_VERSION"))
            .with_description("Recipes and patches for the singing voice")
            .with_features([features::AUDIO_EFFECT, features::MULTI_EFFECTS, channels])
    }

    fn new_shared(host: HostSharedHandle<'_>) -> Result<Running, PluginError> {
        Running::start(host, if IS_MONO { Layout::MONO } else { Layout::STEREO })
    }

    fn new_main_thread<'a>(
        host: HostMainThreadHandle<'a>,
        running: &'a Running,
    ) -> Result<MainThread<'a>, PluginError> {
        Ok(MainThread { host, instance: &running.instance })
    }
}
