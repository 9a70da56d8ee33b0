//! What wires carry.

mod held_buffer;
mod port_type;
mod value;

pub(crate) use held_buffer::{AnyHeldBuffer, HeldBuffer};
pub(crate) use port_type::{HeldType, Storage};
pub use port_type::{PortType, Wired};
pub use value::{AnySignal, Audio, Control, Signal};
