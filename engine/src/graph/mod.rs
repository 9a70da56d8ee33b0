//! A checked patch: nodes, wires and compensating delays, with nothing running yet.

mod compiled;
mod listing;
mod node;
mod order;
mod outline;
mod respelling;
mod tap;

pub use compiled::Graph;
pub use listing::{
    Activity, KeyAddress, KeyValue, ListedKey, ListedNode, ListedNumber, ListedPort, ListedWire, Listing, NumberRange,
    SetNumber, Sheet,
};
pub(crate) use node::{ChannelRule, GraphNode, Link, Origin, Wire, signal_of};
pub(crate) use order::{Edge, Group, order, running_order, upstream};
pub use outline::{Outline, OutlineNode, OutlineWire};
pub use respelling::Respelling;
pub use tap::Tap;
pub(crate) use tap::tapped_nodes;
