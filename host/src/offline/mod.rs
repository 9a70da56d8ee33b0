//! One offline run: a chain's inputs through its graph into sinks, in constant memory.

mod job;
mod reloads;
mod sink;
mod streams;

pub use job::{Finished, Job, JobSettings};
pub use reloads::Reload;
pub use sink::{ControlValue, Observer, TapSink};
