//! The node types that a compiler knows.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::declaration::Declaration;
use super::field::{Field, FieldKind};
use super::routing;
use crate::signal::{Audio, Control, PortType, Wired};

/// Node types by name.
#[derive(Clone, Debug)]
pub struct Registry {
    declarations: IndexMap<&'static str, Declaration>,
    name_advice: HashMap<&'static str, &'static str>,
    /// By the names of two port types.
    route_advice: HashMap<(&'static str, &'static str), &'static str>,
    /// The present name of a key, by the names of its node type and of itself before.
    renamed_keys: Vec<[&'static str; 3]>,
    /// By the names of two node types.
    wire_doubts: HashMap<(&'static str, &'static str), &'static str>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// A registry with only the engine's own types: `input`, `output`, `select` and `first_of`.
    pub fn new() -> Self {
        let mut registry = Self {
            declarations: IndexMap::new(),
            name_advice: HashMap::new(),
            route_advice: HashMap::new(),
            renamed_keys: Vec::new(),
            wire_doubts: HashMap::new(),
        };
        registry.add("routing", routing::declarations());
        registry
    }

    /// Adds a family of node types. A name that is already here is replaced.
    pub fn add(&mut self, family: &'static str, nodes: impl IntoIterator<Item = Declaration>) {
        let entries = nodes.into_iter().map(|node| (node.name, Declaration { family, ..node }));
        self.declarations.extend(entries);
    }

    /// Gives the cure for an unknown type that has one of these names, as another tool has it.
    /// Write each name in lower case, with only its letters and digits.
    pub fn advise_on_names(&mut self, names: &[&'static str], advice: &'static str) {
        self.name_advice.extend(names.iter().map(|&name| (name, advice)));
    }

    /// Gives the cure for a wire of one port type where another is wanted.
    pub fn advise_on_route(&mut self, from: &'static str, to: &'static str, advice: &'static str) {
        self.route_advice.insert((from, to), advice);
    }

    /// Says that a key of a node type had another name, which goes on working.
    pub fn note_renamed_key(&mut self, type_name: &'static str, old: &'static str, present: &'static str) {
        self.renamed_keys.push([type_name, old, present]);
    }

    /// The old and the present name of each key of a node type that was renamed.
    pub fn renamed_keys(&self, type_name: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.renamed_keys.iter().filter(move |[known, ..]| *known == type_name).map(|&[_, old, present]| (old, present))
    }

    /// The present name of a key that may have been renamed.
    pub fn present_key<'a>(&self, type_name: &str, key: &'a str) -> &'a str {
        self.renamed_keys(type_name).find(|(old, _)| *old == key).map_or(key, |(_, present)| present)
    }

    /// Gives a warning for a control wire from one node type to another, which is seldom what is meant.
    pub fn doubt_wire(&mut self, from: &'static str, to: &'static str, warning: &'static str) {
        self.wire_doubts.insert((from, to), warning);
    }

    pub(crate) fn doubt_of_wire(&self, from: &'static str, to: &'static str) -> Option<&'static str> {
        self.wire_doubts.get(&(from, to)).copied()
    }

    /// What does the job here of something that another tool has under this name.
    pub fn advice_for_name(&self, type_name: &str) -> Option<&'static str> {
        let squeezed: String = type_name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
        self.name_advice.get(squeezed.as_str()).copied()
    }

    pub(crate) fn advice_for_route(&self, from: PortType, to: PortType) -> Option<&'static str> {
        self.route_advice.get(&(from.name(), to.name())).copied()
    }

    /// The node type of this name.
    pub fn get(&self, name: &str) -> Option<&Declaration> {
        self.declarations.get(name)
    }

    /// Every node type, in the order added.
    pub fn iter(&self) -> impl Iterator<Item = &Declaration> {
        self.declarations.values()
    }

    /// Every port type that some node takes or gives, each once.
    pub(crate) fn port_types(&self) -> Vec<PortType> {
        let mut types = vec![Audio::TYPE, Control::TYPE];
        for field in self.iter().flat_map(|node| &node.fields) {
            if let Some(signal) = field.signal()
                && !types.contains(&signal)
            {
                types.push(signal);
            }
        }
        types
    }

    pub(crate) fn port_type(&self, name: &str) -> Option<PortType> {
        // Nearly every input is audio, and a large patch has thousands.
        if name == Audio::TYPE.name() {
            return Some(Audio::TYPE);
        }
        self.port_types().into_iter().find(|signal| signal.name() == name)
    }

    /// Names of the node types that take `from` and give `to`, the simplest first.
    pub(crate) fn converters(&self, from: PortType, to: PortType) -> Vec<&'static str> {
        let takes = |field: &Field| match field.kind {
            FieldKind::Input { signal, .. } => signal == Some(from),
            FieldKind::Knob(_) => from == Control::TYPE && field.name == "in",
            _ => false,
        };
        let gives = |field: &Field| matches!(field.kind, FieldKind::Output(Some(signal)) if signal == to);
        let fits = |node: &&Declaration| node.fields.iter().any(takes) && node.fields.iter().any(gives);
        let mut nodes: Vec<&Declaration> = self.iter().filter(fits).collect();
        nodes.sort_by_key(|node| node.fields.iter().filter(|field| field.is_required()).count());
        nodes.iter().map(|node| node.name).collect()
    }
}
