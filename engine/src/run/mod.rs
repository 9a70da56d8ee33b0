//! The scheduler: the order of the nodes, their buffers, and threads.

mod buffer_pool;
mod live_params;
mod pipeline;
mod probe;
mod schedule;
mod step;
mod threads;

pub use live_params::ParamError;
pub(crate) use pipeline::Pipeline;
pub use probe::Probe;
pub(crate) use probe::ProbePoints;
pub(crate) use schedule::{Instance, Schedule, step_numbers};
pub(crate) use step::all_within;
