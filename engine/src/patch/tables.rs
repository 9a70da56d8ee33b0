//! The tables of a parsed patch.

use std::sync::Arc;

use indexmap::IndexMap;

use super::expression::evaluate_constant;
use super::value::{Value, ValueKind};
use crate::diagnostic::{Diagnostic, Place};
use crate::formula::Bounds;
use crate::quantity::Quantity;
use crate::source::Source;

/// A parsed patch. Mistakes that leave the rest readable are kept for the compiler, so that it
/// can report them together with its own.
#[derive(Debug)]
pub struct Patch {
    pub(crate) source: Arc<Source>,
    pub(crate) credits: IndexMap<&'static str, String>,
    pub(crate) rate: Option<u32>,
    pub(crate) frame: Option<usize>,
    pub(crate) params: IndexMap<String, Param>,
    pub(crate) nodes: IndexMap<String, WrittenNode>,
    /// The patches that a bundle carries, by name.
    pub(crate) parts: IndexMap<String, Arc<Patch>>,
    pub(crate) mistakes: Vec<Diagnostic>,
}

impl Patch {
    pub(crate) fn empty(source: Arc<Source>) -> Self {
        Self {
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

    /// The `name`, `description`, `keywords`, `author` or `license` of the `[patch]` table.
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

    /// The entry of `[params]` with this name.
    pub fn param(&self, name: &str) -> Option<&Param> {
        self.params.get(name)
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
            Some(param) => {
                param.choices.is_empty() && (param.numeric_bounds().is_some() || param.default().contains('$'))
            }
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

/// An entry of `[params]`.
#[derive(Debug)]
pub struct Param {
    pub(crate) place: Place,
    pub(crate) default: Value,
    pub(crate) min: Option<Quantity>,
    pub(crate) max: Option<Quantity>,
    pub(crate) choices: Vec<Value>,
    pub(crate) doc: String,
}

impl Param {
    /// The default, as a host would give it.
    pub fn default(&self) -> String {
        self.default.kind.to_string()
    }

    /// The least and the greatest value, where they are stated.
    pub fn bounds(&self) -> (Option<Quantity>, Option<Quantity>) {
        (self.min, self.max)
    }

    /// The only values allowed, or none if any is.
    pub fn choices(&self) -> Vec<String> {
        self.choices.iter().map(|choice| choice.kind.to_string()).collect()
    }

    /// Its unit and bounds; nothing if it need not be a number.
    pub(crate) fn numeric_bounds(&self) -> Option<Bounds> {
        let usual = self.default.kind.quantity().ok().or(self.min).or(self.max)?;
        Some(Bounds { usual, min: self.min, max: self.max })
    }

    /// What each value that it allows counts as in arithmetic; nothing if it allows any number.
    pub(crate) fn counted_choices(&self) -> Option<Arc<[Quantity]>> {
        if matches!(self.default.kind, ValueKind::Flag(_)) {
            return Some(Arc::new([Quantity::bare(0.0), Quantity::bare(1.0)]));
        }
        let counted = |(position, choice): (usize, &Value)| match choice.kind {
            ValueKind::Number(number) => number,
            _ => Quantity::bare(position as f64),
        };
        (!self.choices.is_empty()).then(|| self.choices.iter().enumerate().map(counted).collect())
    }

    /// The number that a value, given as text, counts as when it is set on a running graph.
    pub fn counts_as(&self, text: &str) -> Option<Quantity> {
        if let Some(position) = self.choices().iter().position(|choice| choice == text) {
            return Some(self.counted_choices()?[position]);
        }
        match text.parse::<bool>() {
            _ if !self.choices.is_empty() => None,
            Ok(flag) => Some(Quantity::bare(f64::from(flag))),
            Err(_) => evaluate_constant(text).ok(),
        }
    }

    /// What the param does.
    pub fn doc(&self) -> &str {
        &self.doc
    }
}

/// A `[nodes.name]` table.
#[derive(Debug)]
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

#[derive(Debug)]
pub(crate) struct WrittenKey {
    pub key_place: Place,
    pub value: Value,
}
