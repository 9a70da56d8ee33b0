//! Puts a graph into the words of a diagram.

use melisma_engine::{Clock, Graph, OutlineWire, printable};

use super::model::{Arrow, Diagram, NodeBox};

/// Of the copies of a subpatch, only the first is drawn.
pub fn describe(name: &str, graph: &Graph) -> Diagram {
    let clock = graph.clock();
    let outline = graph.outline();
    let latency = milliseconds(graph.taps()[0].latency(), clock);
    let title = printable(&format!("{name}: latency {latency} at {} Hz", clock.rate())).into_owned();
    let shown: Vec<usize> = (0..outline.nodes.len()).filter(|&node| is_first_copy(&outline.nodes[node].name)).collect();
    let mut diagram = Diagram { title, boxes: Vec::new(), arrows: Vec::new() };
    for node in shown.iter().map(|&node| &outline.nodes[node]) {
        let mut about = node.kind.to_owned();
        if node.latency > 0 {
            about += &format!(", +{}", milliseconds(node.latency, clock));
        }
        diagram.boxes.push(NodeBox { name: node.name.clone(), about });
    }
    for wire in &outline.wires {
        if let (Ok(from), Ok(to)) = (shown.binary_search(&wire.from), shown.binary_search(&wire.to)) {
            diagram.arrows.push(Arrow { from, to, signal: wire.signal.name(), label: label(wire, clock) });
        }
    }
    diagram
}

fn is_first_copy(name: &str) -> bool {
    name.split('[').skip(1).all(|rest| rest.starts_with("0]"))
}

/// The usual port and key, `out` and `in`, go without saying.
fn label(wire: &OutlineWire, clock: Clock) -> String {
    let mut label = String::new();
    if wire.output != "out" {
        label += &format!("{}: ", wire.output);
    }
    label += wire.signal.name();
    if !wire.unit.symbol().is_empty() {
        label += &format!(" ({})", wire.unit.symbol());
    }
    if wire.input != "in" {
        label += &format!(" → {}", wire.input);
    }
    if wire.delay > 0 {
        label += &format!(", held {}", milliseconds(wire.delay, clock));
    }
    label
}

fn milliseconds(frames: usize, clock: Clock) -> String {
    format!("{:.1} ms", 1e3 * frames as f64 * clock.frame_seconds())
}
