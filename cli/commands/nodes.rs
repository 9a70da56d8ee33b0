//! `melisma nodes`: the node reference, made from the declarations.

use anyhow::{Result, anyhow};
use melisma_engine::{Declaration, Field, FieldKind, PortType, Range, did_you_mean};

use crate::session::REGISTRY;
use crate::terminal::print;

const WIDTH: usize = 96;

pub fn run(name: Option<&str>, markdown: bool) -> Result<()> {
    let Some(name) = name else { return print(&if markdown { reference() } else { list() }) };
    if REGISTRY.get(name).is_none() && crate::recipes::BUILT_IN.iter().any(|(recipe, _)| *recipe == name) {
        return super::recipes::run(Some(name.as_ref()), false);
    }
    let hint = || {
        did_you_mean(name, REGISTRY.iter().map(Declaration::name)).unwrap_or("`melisma nodes` lists them".to_owned())
    };
    print(&describe(REGISTRY.get(name).ok_or_else(|| anyhow!("there is no node type `{name}`; {}", hint()))?))
}

/// Breaks text into lines that follow `indent` columns.
pub fn wrapped(text: &str, indent: usize) -> String {
    let (mut lines, mut column) = (String::new(), indent);
    for word in text.split_whitespace() {
        if column > indent {
            let fits = column + 1 + word.chars().count() <= WIDTH;
            lines += &if fits { " ".to_owned() } else { format!("\n{:indent$}", "") };
            column = if fits { column + 1 } else { indent };
        }
        lines += word;
        column += word.chars().count();
    }
    lines
}

fn families() -> Vec<Vec<&'static Declaration>> {
    REGISTRY.iter().collect::<Vec<_>>().chunk_by(|a, b| a.family() == b.family()).map(<[_]>::to_vec).collect()
}

fn list() -> String {
    let line = |node: &&Declaration| {
        let summary = &node.paragraphs()[0];
        format!("  {:<21}{}\n", node.name(), wrapped(summary.split_inclusive(". ").next().unwrap_or(summary), 23))
    };
    let family =
        |nodes: &Vec<&Declaration>| format!("{}\n{}", nodes[0].family(), nodes.iter().map(line).collect::<String>());
    families().iter().map(family).collect::<String>()
        + "\n`melisma nodes TYPE` describes one. Any recipe can be a node too: see `melisma recipes`.\n"
}

fn short(number: f64) -> String {
    if number.abs() >= 1e6 { format!("{number:e}") } else { ((number * 1e4).round() / 1e4).to_string() }
}

/// What a field takes or gives, and its default.
pub fn takes(field: &Field) -> (String, Option<String>) {
    let name = |signal: Option<PortType>| signal.map_or("any", PortType::name);
    let number = |range: Range, more: &str| {
        let bounds = format!("{} to {} {}", short(range.min), short(range.max), range.unit.symbol());
        (format!("{}{}{more}", if range.whole { "whole, " } else { "" }, bounds.trim_end()), Some(short(range.default)))
    };
    match field.kind {
        FieldKind::Input { signal, optional } => {
            (format!("{} wire{}", name(signal), if optional { ", optional" } else { "" }), None)
        }
        FieldKind::Inputs(signal) => (format!("list of {} wires", name(signal)), None),
        FieldKind::Output(signal) => (format!("output: {}", name(signal)), None),
        FieldKind::Knob(range) => number(range, ", or a control wire"),
        FieldKind::Setting(range) => number(range, ""),
        FieldKind::Choice(words) => (words.join(", "), Some(words[0].to_owned())),
        FieldKind::Flag(default) => ("true or false".to_owned(), Some(default.to_string())),
        FieldKind::Text(default) => ("text".to_owned(), Some(format!("{default:?}"))),
        FieldKind::Rows(units) => (format!("rows of {} numbers", units.len()), None),
        _ => (String::new(), None),
    }
}

fn describe(node: &Declaration) -> String {
    let field = |field: &Field| {
        let (takes, default) = takes(field);
        let default = default.map(|default| format!("; default {default}")).unwrap_or_default();
        format!("  {:<16} {takes}{default}\n{:19}{}\n", field.name, "", wrapped(field.doc, 19))
    };
    let paragraphs: Vec<String> = node.paragraphs().iter().map(|paragraph| wrapped(paragraph, 0)).collect();
    format!(
        "{} ({})\n\n{}\n\n{}",
        node.name(),
        node.family(),
        paragraphs.join("\n\n"),
        node.fields().iter().map(field).collect::<String>()
    )
}

fn reference() -> String {
    let mut text = "# Nodes\n\nThis page is written by `melisma nodes --markdown`. A number that also takes a control wire glides \
        when it is\nedited; any other change rebuilds the node behind a fade. A node's bare name means its first output.\n\n\
        | Family | Nodes |\n|---|---|\n".to_owned();
    for nodes in families() {
        let links: Vec<String> = nodes.iter().map(|node| format!("[{0}](#{0})", node.name())).collect();
        text += &format!("| {} | {} |\n", nodes[0].family(), links.join(", "));
    }
    for node in REGISTRY.iter() {
        text += &format!(
            "\n## {}\n\n{}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n",
            node.name(),
            node.paragraphs().join("\n\n")
        );
        for field in node.fields() {
            let (takes, default) = takes(field);
            text += &format!("| `{}` | {takes} | {} | {} |\n", field.name, default.unwrap_or_default(), field.doc);
        }
    }
    text
}
