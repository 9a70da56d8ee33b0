//! A diagram in Graphviz's language.

use melisma::diagram::model::{Arrow, Diagram, NodeBox};

pub fn dot(diagram: &Diagram) -> String {
    let mut text = format!("digraph patch {{\n  label=\"{}\";\n", escaped(&diagram.title));
    text += "  labelloc=t;\n  node [shape=box, style=rounded];\n";
    for (position, NodeBox { name, about }) in diagram.boxes.iter().enumerate() {
        text += &format!("  n{position} [label=\"{}\\n{}\"];\n", escaped(name), escaped(about));
    }
    for Arrow { from, to, label, .. } in &diagram.arrows {
        text += &format!("  n{from} -> n{to} [label=\"{}\"];\n", escaped(label));
    }
    text + "}\n"
}

/// Graphviz also reads HTML entities within quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
