//! Running a graph: buffers, steps, threads and the swap.

mod block;
mod crew;
pub(crate) mod glide;
pub(crate) mod lane;
mod pipeline;
mod plan;
pub(crate) mod plumbing;
mod runner;
pub(crate) mod step;
mod swap;
mod transition;

pub use block::{Block, TapView};
pub use runner::Runner;
pub use swap::{Changes, Swap};
