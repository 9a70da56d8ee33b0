//! The data that a node works on while it runs: the buffers of a block, and its wiring to them.

mod buffers;
mod glide;
mod wiring;

pub use buffers::{Block, TapView};
pub(crate) use buffers::{BufferPlan, Span, WireBuffer};
pub(crate) use glide::Glide;
pub(crate) use wiring::{Port, Wiring};
