//! Diagrams in Graphviz's language, each as a cluster.

use melisma_host::diagram::{NodeBox, Role};

use super::sheets::TitledSheet;

const DROPPED_STYLE: &str = ", color=gray70, fontcolor=gray60";

pub fn dot(sheets: &[TitledSheet]) -> String {
    let mut text = "digraph patch {\n  labelloc=t;\n  node [shape=box, style=rounded];\n".to_owned();
    for (number, TitledSheet { title, diagram }) in sheets.iter().enumerate() {
        text += &format!("  subgraph cluster_{number} {{\n    label=\"{}\";\n", escaped(title));
        for (position, node) in diagram.boxes.iter().enumerate() {
            let outline = if node.role == Role::Subpatch { ", peripheries=2" } else { "" };
            let style = if node.is_dropped { DROPPED_STYLE } else { "" };
            text += &format!("    n{number}_{position} [label=\"{}\"{outline}{style}];\n", box_label(node));
        }
        for arrow in &diagram.arrows {
            let ends = format!("n{number}_{} -> n{number}_{}", arrow.from, arrow.to);
            let style = if arrow.is_dropped { DROPPED_STYLE } else { "" };
            text += &format!("    {ends} [label=\"{}\"{style}];\n", escaped(&arrow.label));
        }
        text += "  }\n";
    }
    text + "}\n"
}

fn box_label(node: &NodeBox) -> String {
    let mut lines = vec![escaped(&node.name), escaped(&node.about)];
    lines.extend(node.values.iter().map(|line| escaped(format!("{} {}", line.key, line.value).trim_end())));
    lines.join("\\n")
}

/// Graphviz also reads HTML entities within quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
