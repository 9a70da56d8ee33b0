//! What `melisma play` has around the library's player: the device, the terminal and OSC.

mod control_loop;
pub mod device;
mod jack;
pub mod microphone;
pub mod midi;
mod miniaudio;
mod osc;
pub mod presets;
mod view;

pub use control_loop::{ControlLoop, Ending};
pub use osc::Osc;
pub use view::View;
