//! The tables of a parsed patch.

use std::sync::Arc;

use indexmap::IndexMap;

use super::arithmetic::Surroundings;
use super::format::Format;
use super::param::Param;
use super::value::{Value, ValueKind};
use crate::diagnostic::{Diagnostic, Place};
use crate::quantity::Quantity;
use crate::source::Source;

/// A parsed patch. Mistakes that leave the rest readable are kept for the compiler, so that it
/// can report them together with its own.
#[derive(Clone, Debug)]
pub struct Patch {
    pub(crate) format: Format,
    pub(crate) source: Arc<Source>,
    pub(crate) credits: IndexMap<&'static str, String>,
    pub(crate) rate: Option<u32>,
    pub(crate) frame: Option<usize>,
    pub(crate) params: IndexMap<String, Param>,
    pub(crate) nodes: IndexMap<String, WrittenNode>,
    /// The patches that a bundle carries, by name.
    pub(crate) parts: IndexMap<String, Arc<Patch>>,
    pub(crate) mistakes: Vec<Diagnostic>,
    /// Whether its nodes have their keys' present names, and it has the params that it takes over from them.
    pub(crate) is_linked: bool,
}

impl Patch {
    pub(crate) fn empty(source: Arc<Source>, format: Format) -> Self {
        Self {
            format,
            is_linked: false,
            source,
            credits: IndexMap::new(),
            rate: None,
            frame: None,
            params: IndexMap::new(),
            nodes: IndexMap::new(),
            parts: IndexMap::new(),
            mistakes: Vec::new(),
        }
    }

    /// The text this patch came from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The `name`, `description`, `keywords`, `author`, `license` or `as_long_as` of the `[patch]` table.
    pub fn about(&self, key: &str) -> Option<&str> {
        self.credits.get(key).map(String::as_str)
    }

    /// The sample rate that the patch asks for.
    pub fn rate(&self) -> Option<u32> {
        self.rate
    }

    /// The frame size that the patch asks for.
    pub fn frame(&self) -> Option<usize> {
        self.frame
    }

    /// The entries of `[params]`, in the order written.
    pub fn params(&self) -> impl Iterator<Item = (&str, &Param)> {
        self.params.iter().map(|(name, param)| (name.as_str(), param))
    }

    /// The entry of `[params]` that has or had this name.
    pub fn param(&self, name: &str) -> Option<&Param> {
        self.params.get(self.param_name(name))
    }

    /// The present name of a param that may have been renamed.
    pub fn param_name<'a>(&'a self, name: &'a str) -> &'a str {
        if self.params.contains_key(name) {
            return name;
        }
        let renamed = self.params.iter().find(|(_, param)| param.old_name() == Some(name));
        renamed.map_or(name, |(present, _)| present)
    }

    /// The version of the patch format that it is written in.
    pub fn format(&self) -> u32 {
        if self.format == Format::One { 1 } else { 2 }
    }

    /// The `type` of the node with this name.
    pub fn type_of(&self, node_name: &str) -> Option<&str> {
        self.nodes.get(node_name)?.type_name.as_deref()
    }

    /// The `input` nodes, in the order written.
    pub fn inputs(&self) -> impl Iterator<Item = PatchInput<'_>> {
        self.nodes_of("input").map(|(name, node)| {
            let value = |key: &str| node.keys.get(key).map(|entry| &entry.value.kind);
            let is_set = |key: &str| matches!(value(key), Some(ValueKind::Flag(true)));
            let signal = match value("signal") {
                Some(ValueKind::Text(signal)) => signal,
                _ => "audio",
            };
            let picks_channel =
                value("channel").is_some_and(|channel| !matches!(channel.to_string().as_str(), "all" | "mix"));
            PatchInput { name, signal, optional: is_set("optional"), reference: is_set("reference"), picks_channel }
        })
    }

    /// The names of the `output` nodes, in the order written.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.nodes_of("output").map(|(name, _)| name)
    }

    /// Whether an includer's key is a param that takes a number, or an input of control.
    pub(crate) fn takes_control(&self, key: &str) -> bool {
        match self.params.get(key) {
            Some(param) => param.choices.is_empty() && (param.numeric_bounds().is_some() || param.is_derived()),
            None => {
                let signal = self.nodes.get(key).and_then(|input| input.keys.get("signal"));
                signal.is_some_and(|signal| signal.value.kind.to_string() == "control")
            }
        }
    }

    /// What an includer may give it: its inputs and its params.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.inputs().map(|input| input.name).chain(self.params.keys().map(String::as_str))
    }

    fn nodes_of(&self, type_name: &'static str) -> impl Iterator<Item = (&str, &WrittenNode)> {
        let nodes = self.nodes.iter().map(|(name, node)| (name.as_str(), node));
        nodes.filter(move |(_, node)| node.type_name.as_deref() == Some(type_name))
    }
}

impl Surroundings for Patch {
    fn has_node(&self, name: &str) -> bool {
        self.nodes.contains_key(name)
    }

    fn choices_of(&self, param: &str) -> Vec<(String, Quantity)> {
        let Some(param) = self.params.get(param) else { return Vec::new() };
        param.choices().into_iter().zip(param.counted_choices().unwrap_or_default().iter().copied()).collect()
    }
}

/// An `input` node, as its host sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PatchInput<'a> {
    /// The node's name.
    pub name: &'a str,
    /// The name of the port type it carries.
    pub signal: &'a str,
    /// Whether the patch runs without it.
    pub optional: bool,
    /// Whether it is studied whole before the sound starts.
    pub reference: bool,
    /// Whether it reads one channel by its number.
    pub picks_channel: bool,
}

/// A `[nodes.name]` table.
#[derive(Clone, Debug)]
pub(crate) struct WrittenNode {
    /// The place of its name.
    pub place: Place,
    /// Missing only after a reported mistake.
    pub type_name: Option<String>,
    pub type_place: Place,
    pub keys: IndexMap<String, WrittenKey>,
}

impl WrittenNode {
    /// The place of a key's value, or of the node if it has no such key.
    pub fn place_of(&self, key: &str) -> &Place {
        self.keys.get(key).map_or(&self.place, |written| &written.value.place)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenKey {
    pub key_place: Place,
    pub value: Value,
}
