//! What hosts run a graph with: a [`Processor`] for live sound, and a [`Render`] of a whole take,
//! which is a processor with its latency trimmed.

mod framer;
mod monitor;
mod processor;
mod render;

pub use monitor::Heard;
pub use processor::{ProcessError, Processor};
pub use render::{Render, RenderError, RenderIo, RenderSettings};
