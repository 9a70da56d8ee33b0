//! A checked patch: nodes, wires and compensating delays, with nothing running yet.

mod compiled;
mod node;
mod order;
mod outline;
mod tap;

pub use compiled::Graph;
pub(crate) use node::{ChannelRule, GraphNode, Link, Origin, Wire, signal_of};
pub(crate) use order::{Edge, Group, order, running_order, upstream};
pub use outline::{Outline, OutlineNode, OutlineWire};
pub use tap::Tap;
pub(crate) use tap::tapped_nodes;
