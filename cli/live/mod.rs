//! What `melisma play` has around the library's player: the device, the terminal and OSC.

mod control_loop;
pub mod device;
mod osc;
mod view;

pub use control_loop::{ControlLoop, Ending};
pub use osc::Osc;
pub use view::View;
