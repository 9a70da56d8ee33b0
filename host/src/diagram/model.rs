//! One sheet of a patch in words, ready to be drawn.

/// Its boxes and arrows are in the order of the sheet's nodes and wires.
pub struct Diagram {
    pub boxes: Vec<NodeBox>,
    pub arrows: Vec<Arrow>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// An `input` or an `output`.
    Port,
    Node,
    Subpatch,
}

pub struct NodeBox {
    pub name: String,
    /// Its type, copies and latency.
    pub about: String,
    /// The keys that are given something other than a plain wire.
    pub values: Vec<ValueLine>,
    pub role: Role,
    pub is_dropped: bool,
}

pub struct ValueLine {
    pub key: String,
    pub value: String,
}

/// A wire between two of the boxes.
#[derive(Clone, PartialEq)]
pub struct Arrow {
    pub from: usize,
    /// Arrows that leave by one port run together for as long as they can.
    pub port: usize,
    pub to: usize,
    pub signal: &'static str,
    pub label: String,
    pub is_dropped: bool,
}
