//! The scheduler: the order of the nodes, their buffers, and threads.

mod buffer_pool;
mod live_params;
mod pipeline;
mod schedule;
mod step;
mod threads;

pub use live_params::ParamError;
pub(crate) use pipeline::Pipeline;
pub(crate) use schedule::{Instance, Schedule, step_numbers};
