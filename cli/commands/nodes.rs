//! `melisma nodes`: the node reference, made from the declarations.

use anyhow::{Result, bail};
use melisma_engine::{Declaration, Registry, did_you_mean};
use melisma_host::library::built_in;

use super::recipes;
use crate::terminal::{print, wrapped};
use melisma_host::field_text;

const SUMMARY_INDENT: usize = 23;
const FIELD_INDENT: usize = 19;

const REFERENCE_START: &str = "# Nodes

This page is written by `melisma nodes --markdown`. A number that also takes a control wire glides when it is
edited; any other change rebuilds the node behind a fade. A node's bare name means its first output.

| Family | Nodes |
|---|---|
";

pub fn run(name: Option<&str>, markdown: bool) -> Result<()> {
    let registry = melisma_nodes::registry();
    let Some(name) = name else { return print(&if markdown { reference(&registry) } else { list(&registry) }) };
    if let Some(node) = registry.get(name) {
        return print(&describe(node));
    }
    if built_in(name).is_some() {
        return recipes::run(&[name.into()], false, false);
    }
    let hint = did_you_mean(name, registry.iter().map(Declaration::name));
    bail!("there is no node type `{name}`; {}", hint.as_deref().unwrap_or("`melisma nodes` lists them"))
}

fn families(registry: &Registry) -> Vec<Vec<&Declaration>> {
    let nodes: Vec<&Declaration> = registry.iter().collect();
    nodes.chunk_by(|a, b| a.family() == b.family()).map(<[_]>::to_vec).collect()
}

fn list(registry: &Registry) -> String {
    let mut text = String::new();
    for family in families(registry) {
        text += &format!("{}\n", family[0].family());
        for node in family {
            let summary = &node.paragraphs()[0];
            let first_sentence = summary.split_inclusive(". ").next().unwrap_or(summary);
            text += &format!(
                "{:SUMMARY_INDENT$}{}\n",
                format!("  {}", node.name()),
                wrapped(first_sentence, SUMMARY_INDENT)
            );
        }
    }
    text + "\n`melisma nodes TYPE` describes one. Any recipe can be a node too: see `melisma recipes`.\n"
}

fn describe(node: &Declaration) -> String {
    let mut text = format!("{} ({})\n\n", node.name(), node.family());
    for paragraph in node.paragraphs() {
        text += &format!("{}\n\n", wrapped(&paragraph, 0));
    }
    for field in node.fields() {
        text += &format!("  {:<16} {}\n", field.name, field_text::takes_with_default(field));
        text += &format!("{:FIELD_INDENT$}{}\n", "", wrapped(field.doc, FIELD_INDENT));
    }
    text
}

fn reference(registry: &Registry) -> String {
    let mut text = REFERENCE_START.to_owned();
    for family in families(registry) {
        let links: Vec<String> = family.iter().map(|node| format!("[{0}](#{0})", node.name())).collect();
        text += &format!("| {} | {} |\n", family[0].family(), links.join(", "));
    }
    for node in registry.iter() {
        text += &format!("\n## {}\n\n{}\n\n", node.name(), node.paragraphs().join("\n\n"));
        text += "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n";
        for field in node.fields() {
            let default = field_text::default(field).unwrap_or_default();
            text += &format!("| `{}` | {} | {default} | {} |\n", field.name, field_text::takes(field), field.doc);
        }
    }
    text
}
