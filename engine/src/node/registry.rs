//! The node types that a compiler knows.

use indexmap::IndexMap;

use super::{Audio, Control, Declaration, Field, FieldKind, PortType, Role, Wired};
use crate::{Flag, Setting, Text, Unit};

/// Positions of the routing nodes' fields. An input's feed comes after its declared ones.
pub(crate) const INPUT_OPTIONAL: usize = 0;
pub(crate) const INPUT_REFERENCE: usize = 1;
pub(crate) const INPUT_SIGNAL: usize = 2;
pub(crate) const INPUT_FEED: usize = 4;
pub(crate) const SELECT_INDEX: usize = 1;

/// Node types by name.
#[derive(Clone, Debug)]
pub struct Registry {
    declarations: IndexMap<&'static str, Declaration>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// A registry with only the engine's own types: `input`, `output`, `select` and `first_of`.
    pub fn new() -> Self {
        let mut registry = Self { declarations: IndexMap::new() };
        registry.add("routing", routing());
        registry
    }

    /// Adds a family of node types. A name that is already here is replaced.
    pub fn add(&mut self, family: &'static str, nodes: impl IntoIterator<Item = Declaration>) {
        let entries = nodes.into_iter().map(|node| (node.name, Declaration { family, ..node }));
        self.declarations.extend(entries);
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
        let fields = self.iter().flat_map(|node| &node.fields);
        let types = fields.filter_map(|field| match field.kind {
            FieldKind::Input { signal, .. } | FieldKind::Inputs(signal) | FieldKind::Output(signal) => signal,
            _ => None,
        });
        types.map(|signal| (signal.name(), signal)).collect::<IndexMap<_, _>>().into_values().collect()
    }

    pub(crate) fn port_type(&self, name: &str) -> Option<PortType> {
        let mut built_in = [Audio::TYPE, Control::TYPE].into_iter();
        built_in
            .find(|signal| signal.name() == name)
            .or_else(|| self.port_types().into_iter().find(|s| s.name() == name))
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

fn routing() -> [Declaration; 4] {
    let out = |doc: &'static str| Field::new("out", doc, FieldKind::Output(None));
    let list = |doc: &'static str| Field::new("in", doc, FieldKind::Inputs(None));
    let any = FieldKind::Input { signal: None, optional: false };
    let index = Setting::new(SELECT_INDEX, "index", Unit::Plain, 0.0, 0.0..=1000.0).whole();
    [
        Declaration::with_role(
            "input",
            "A way into the patch: a file named with `-i`, the microphone, or a wire of the patch \
             that includes this one.",
            vec![
                Flag::new(INPUT_OPTIONAL, "optional", false)
                    .field("Lets the patch run without it. Nodes that need it then drop out; see `first_of`."),
                Flag::new(INPUT_REFERENCE, "reference", false)
                    .field("Studies the whole recording before the sound starts. It must end in a summary node, such as `average_filter`."),
                Text::new(INPUT_SIGNAL, "signal", "audio").field("The port type it carries."),
                out("What came in."),
            ],
            Role::Input,
        ),
        Declaration::with_role(
            "output",
            "A way out of the patch. The first one is what `-o FILE` writes and `play` plays.",
            vec![Field::new("in", "The wire to hand out.", any), out("The same wire.")],
            Role::Output,
        ),
        Declaration::with_role(
            "select",
            "Picks one wire out of a list. The branches not picked do not run.",
            vec![list("The wires to pick from."), index.field("Which one, counted from 0."), out("The picked wire.")],
            Role::Select,
        ),
        Declaration::with_role(
            "first_of",
            "Picks the first wire that does not depend on a missing optional input.",
            vec![list("The wires, in order of preference."), out("The first that is there.")],
            Role::FirstOf,
        ),
    ]
}
