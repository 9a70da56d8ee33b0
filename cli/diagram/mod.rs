//! `melisma graph`: a patch's nodes and wires, with port types and latencies.

mod layout;
mod model;
mod svg;

use std::path::Path;

use anyhow::Result;
use melisma_engine::{Clock, Outline, OutlineWire, printable};

use crate::args::Setup;
use crate::files::pending::{Pending, check_distinct};
use crate::session::Session;
use crate::terminal::Usage;
use model::{Arrow, Diagram, NodeBox};

pub fn run(patch: &Path, output: &Path, setup: &Setup) -> Result<()> {
    let extension = output.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    let write: fn(&Diagram) -> String = match extension.as_deref() {
        Some("svg") => svg::svg,
        Some("dot" | "gv") => dot,
        _ if output == Path::new("-") => dot,
        _ => {
            return Err(Usage(format!(
                "cannot tell what to write to {}; end its name with .svg or .dot",
                output.display()
            ))
            .into());
        }
    };
    let mut session = Session::new(patch, setup);
    let (parsed, _, graph) = session.inspect()?;
    check_distinct([output].into_iter(), session.paths())?;
    let name = parsed.about("name").map_or(patch.file_stem().unwrap_or_default().to_string_lossy(), Into::into);
    let latency = milliseconds(graph.taps()[0].latency(), graph.clock());
    let title = printable(&format!("{name}: latency {latency} at {} Hz", graph.clock().rate())).into_owned();
    Pending::write_whole(output, write(&diagram(title, &graph.outline(), graph.clock())).as_bytes())
}

fn milliseconds(frames: usize, clock: Clock) -> String {
    format!("{:.1} ms", 1e3 * frames as f64 * clock.frame_seconds())
}

/// Of the copies of a subpatch, only the first is drawn.
fn diagram(title: String, outline: &Outline, clock: Clock) -> Diagram {
    let is_first_copy = |name: &str| name.split('[').skip(1).all(|rest| rest.starts_with("0]"));
    let shown: Vec<usize> = (0..outline.nodes.len()).filter(|&n| is_first_copy(&outline.nodes[n].name)).collect();
    let late = |frames: usize, word: &str| {
        if frames > 0 { format!(", {word}{}", milliseconds(frames, clock)) } else { String::new() }
    };
    let boxes = shown
        .iter()
        .map(|&n| &outline.nodes[n])
        .map(|node| NodeBox { name: node.name.clone(), about: format!("{}{}", node.kind, late(node.latency, "+")) });
    let arrow = |wire: &OutlineWire| {
        let port = if wire.output == "out" { String::new() } else { format!("{}: ", wire.output) };
        let key = if wire.input == "in" { String::new() } else { format!(" → {}", wire.input) };
        let label = format!("{port}{}{key}{}", wire.signal.name(), late(wire.delay, "held "));
        Some(Arrow {
            from: shown.binary_search(&wire.from).ok()?,
            to: shown.binary_search(&wire.to).ok()?,
            signal: wire.signal.name(),
            label,
        })
    };
    Diagram { title, boxes: boxes.collect(), arrows: outline.wires.iter().filter_map(arrow).collect() }
}

fn dot(diagram: &Diagram) -> String {
    let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut text = format!(
        "digraph patch {{\n  label=\"{}\";\n  labelloc=t;\n  node [shape=box, style=rounded];\n",
        quoted(&diagram.title)
    );
    for (n, NodeBox { name, about }) in diagram.boxes.iter().enumerate() {
        text += &format!("  n{n} [label=\"{}\\n{}\"];\n", quoted(name), quoted(about));
    }
    for Arrow { from, to, label, .. } in &diagram.arrows {
        text += &format!("  n{from} -> n{to} [label=\"{}\"];\n", quoted(label));
    }
    text + "}\n"
}
