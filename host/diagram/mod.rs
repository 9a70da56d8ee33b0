//! A patch's nodes and wires as boxes and arrows, for any front end to draw.

mod describe;
pub mod layout;
pub mod model;

pub use describe::describe;
