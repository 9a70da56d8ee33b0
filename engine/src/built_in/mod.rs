//! The nodes that the engine adds by itself: compensating delays, converters of units, arithmetic, faders and sources.

mod channel_mean;
mod closure;
mod converter;
mod delay;
mod fader;
pub(crate) mod operation;
mod sources;

pub(crate) use channel_mean::channel_mean;
pub(crate) use closure::{FROM, NodeFactory, OUT, placeholder};
pub(crate) use converter::{Conversion, converter};
pub(crate) use delay::delay;
pub(crate) use fader::{Fade, can_fade, fader};
pub(crate) use sources::{Constant, control_of_time, host_control, host_events, host_follower, host_values};
