//! Any Melisma patch as a CLAP plug-in, and through clap-wrapper as a VST3.
//!
//! An instance has three threads. The host's audio thread runs `audio`, which never waits. The host's
//! main thread asks about params, ports and state. A control thread of our own watches the patch's
//! files, compiles, and serves the page. The last two share a `Session` under a lock, and all three
//! share the params' values as atomics.

mod audio;
mod bypass;
mod entry;
mod host_link;
mod instance;
mod layout;
mod main_thread;
mod menu;
mod notes;
mod page_switch;
mod params;
mod session;
mod slots;
#[doc(hidden)]
pub mod state;
mod status;
mod values;

pub use entry::MelismaEntry;

clack_plugin::clack_export_entry!(MelismaEntry);
#[cfg(feature = "vst3")]
clap_wrapper::export_vst3!();
