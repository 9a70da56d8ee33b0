//! Drawings of a patch's nodes and wires, with port types and latencies.

mod describe;
mod dot;
mod layout;
mod model;
mod svg;

pub use describe::describe;
pub use dot::dot;
pub use svg::svg;
