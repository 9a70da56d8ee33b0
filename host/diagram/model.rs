//! A graph in words, ready to be drawn.

pub struct Diagram {
    pub title: String,
    pub boxes: Vec<NodeBox>,
    pub arrows: Vec<Arrow>,
}

pub struct NodeBox {
    pub name: String,
    /// Its type and latency.
    pub about: String,
}

/// A wire between two of the boxes.
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub signal: &'static str,
    pub label: String,
}
