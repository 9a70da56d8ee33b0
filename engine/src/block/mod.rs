//! The data that a node works on while it runs: the buffers of a block, and its wiring to them.

mod buffers;
mod event;
mod glide;
mod timeline;
mod wiring;

pub use buffers::{Block, TapView};
pub(crate) use buffers::{BufferPlan, Span, WireBuffer};
pub use event::Event;
pub(crate) use event::MOST_EVENTS;
pub(crate) use glide::Glide;
pub(crate) use timeline::Timeline;
pub use timeline::{TakeTime, fade_shape};
pub(crate) use wiring::{Port, Wiring};
