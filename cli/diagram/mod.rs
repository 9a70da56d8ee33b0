//! Drawings of a patch's nodes and wires, with port types and latencies.

mod dot;
mod svg;

pub use dot::dot;
pub use melisma::diagram::describe;
pub use svg::svg;
