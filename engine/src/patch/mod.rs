//! The patch language as written: text in, names and values with their places out.

pub(crate) mod expression;
mod parse;
mod source;
mod units;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::Report;
use crate::diagnostic::{Diagnostic, Place};
pub use source::Source;
pub use units::{Quantity, Unit};

/// A parsed patch. Mistakes that leave the rest readable are kept for the compiler, so that it
/// can report them together with its own.
#[derive(Debug)]
pub struct Patch {
    pub(crate) source: Arc<Source>,
    pub(crate) credits: IndexMap<&'static str, String>,
    pub(crate) rate: Option<u32>,
    pub(crate) frame: Option<usize>,
    pub(crate) params: IndexMap<String, Param>,
    pub(crate) nodes: IndexMap<String, NodeText>,
    /// The patches that a bundle carries, by name.
    pub(crate) parts: IndexMap<String, Arc<Patch>>,
    pub(crate) mistakes: Vec<Diagnostic>,
}

impl Patch {
    /// Parses a patch. Fails only where the text is not TOML, or is of a later format.
    pub fn parse(source: Source) -> Result<Self, Report> {
        parse::patch(Arc::new(source))
    }

    /// The text this patch came from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The `name`, `description`, `author` or `license` of the `[patch]` table.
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

    /// The `input` nodes, in the order written.
    pub fn inputs(&self) -> impl Iterator<Item = PatchInput<'_>> {
        self.nodes_of("input").map(|(name, node)| {
            let value = |key: &str| node.keys.get(key).map(|entry| &entry.value.kind);
            let is_set = |key: &str| matches!(value(key), Some(ValueKind::Flag(true)));
            let signal = match value("signal") {
                Some(ValueKind::Text(signal)) => signal,
                _ => "audio",
            };
            PatchInput { name, signal, optional: is_set("optional"), reference: is_set("reference") }
        })
    }

    /// The names of the `output` nodes, in the order written.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.nodes_of("output").map(|(name, _)| name)
    }

    fn nodes_of(&self, kind: &'static str) -> impl Iterator<Item = (&str, &NodeText)> {
        let nodes = self.nodes.iter().map(|(name, node)| (name.as_str(), node));
        nodes.filter(move |(_, node)| node.kind.as_deref() == Some(kind))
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
    /// The default, as `--set` would take it.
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

    /// What the param does.
    pub fn doc(&self) -> &str {
        &self.doc
    }
}

/// A `[nodes.name]` table.
#[derive(Debug)]
pub(crate) struct NodeText {
    pub place: Place,
    /// Missing only after a reported mistake.
    pub kind: Option<String>,
    pub kind_place: Place,
    pub keys: IndexMap<String, Entry>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub key_place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub kind: ValueKind,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum ValueKind {
    Number(Quantity),
    Flag(bool),
    Text(Arc<str>),
    List(Arc<[Value]>),
    /// Stands for a value whose mistake is already reported.
    Broken,
}

impl ValueKind {
    /// The number that this is or spells.
    pub fn quantity(&self) -> Result<Quantity, String> {
        match self {
            Self::Number(quantity) => Ok(*quantity),
            Self::Text(text) => Quantity::parse(text),
            other => Err(format!("`{other}` is not a number")),
        }
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(quantity) => quantity.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Broken => f.write_str("?"),
            Self::List(items) => {
                let item = |item: &Value| match &item.kind {
                    Self::Text(text) => format!("{text:?}"),
                    other => other.to_string(),
                };
                write!(f, "[{}]", items.iter().map(item).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

pub(crate) use parse::command_line_value;
