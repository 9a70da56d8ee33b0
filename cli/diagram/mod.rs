//! Drawings of a patch's nodes and wires, with values, port types and latencies.

mod dot;
mod sheets;
mod svg;

pub use dot::dot;
pub use sheets::{Shown, titled_sheets};
pub use svg::svg;
