//! Notes and controllers from a MIDI port.

#[cfg(target_os = "linux")]
mod alsa;
mod controllers;
mod jack_port;
mod port;
mod queues;
#[cfg(any(target_os = "macos", target_os = "windows"))]
mod system;

pub use controllers::Controllers;
pub use port::MidiPort;
