//! Gives keys their present names, and a patch the params that it takes over from its nodes.
//!
//! A line such as `params = ["lowest", "highest"]` on a node stands for those entries under `[params]`,
//! and for the lines `lowest = "$lowest"` and `highest = "$highest"` on the node.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::options::Library;
use crate::diagnostic::{Diagnostic, Place, did_you_mean};
use crate::limits;
use crate::node::{Declaration, Field, FieldKind, Registry};
use crate::patch::{Format, Param, Patch, Value, ValueKind, WrittenKey, WrittenNode};
use crate::quantity::Quantity;

const PARAMS_KEY: &str = "params";
/// A key's bound that is this far out only says what is possible.
const WIDEST_BOUND: f64 = 1e6;
/// Bytes of text, or their worth in copied params. The compiler reports a patch that needs more.
const MOST_BYTES: usize = 8 * limits::PATCH_BYTES;
const BYTES_A_PARAM: usize = 512;

impl Patch {
    /// The same patch with the params that it takes over from its nodes. Compiling does this too, but a
    /// host needs it to list and check params.
    pub fn linked(self: &Arc<Self>, registry: &Registry, library: &dyn Library) -> Arc<Self> {
        Linker::new(registry, library).link(self)
    }
}

pub(super) struct Linker<'a> {
    registry: &'a Registry,
    library: &'a dyn Library,
    /// By the names of a source and of a part in it. Nothing while it is being linked, or if it is no patch.
    done: HashMap<(String, Option<String>), Option<Arc<Patch>>>,
    depth: usize,
    bytes_spent: usize,
    /// Of the file that is being linked.
    mistakes: Vec<Diagnostic>,
}

/// What a node's `type` names.
enum Target<'a> {
    Node(&'a Declaration),
    Patch(Arc<Patch>),
}

impl<'a> Linker<'a> {
    pub fn new(registry: &'a Registry, library: &'a dyn Library) -> Self {
        Self { registry, library, done: HashMap::new(), depth: 0, bytes_spent: 0, mistakes: Vec::new() }
    }

    pub fn link(&mut self, file: &Arc<Patch>) -> Arc<Patch> {
        if file.is_linked {
            return file.clone();
        }
        self.linked_once(file, None).unwrap_or_else(|| file.clone())
    }

    fn linked_once(&mut self, file: &Arc<Patch>, part: Option<&str>) -> Option<Arc<Patch>> {
        let id = (file.source.name().to_owned(), part.map(str::to_owned));
        if let Some(known) = self.done.get(&id) {
            return known.clone();
        }
        if self.depth > limits::NESTING {
            return None;
        }
        self.done.insert(id.clone(), None);
        self.depth += 1;
        let linked = Arc::new(match part {
            Some(part) => self.with_linked_nodes(&file.parts[part], file),
            None => self.with_linked_parts(file),
        });
        self.depth -= 1;
        self.done.insert(id, Some(linked.clone()));
        Some(linked)
    }

    fn with_linked_parts(&mut self, file: &Arc<Patch>) -> Patch {
        let outer_mistakes = std::mem::take(&mut self.mistakes);
        let mut linked = self.with_linked_nodes(file, file);
        for (name, part) in &mut linked.parts {
            *part = self.linked_once(file, Some(name)).unwrap_or_else(|| part.clone());
        }
        linked.is_linked &= linked.parts.values().all(|part| part.is_linked);
        linked.mistakes.extend(std::mem::replace(&mut self.mistakes, outer_mistakes));
        linked
    }

    fn with_linked_nodes(&mut self, patch: &Patch, file: &Arc<Patch>) -> Patch {
        let mut linked = Patch { is_linked: true, ..patch.clone() };
        for node in linked.nodes.values_mut() {
            match self.target_of(node, file) {
                Some(target) => {
                    self.rename_keys(node, &target);
                    self.take_over_params(node, &target, &mut linked.params, patch.format);
                }
                // Another registry may know the type.
                None => linked.is_linked = false,
            }
        }
        linked
    }

    /// In the compiler's order: a part, a node type, and then the library.
    fn target_of(&mut self, node: &WrittenNode, file: &Arc<Patch>) -> Option<Target<'a>> {
        let type_name = node.type_name.as_deref()?;
        if file.parts.contains_key(type_name) {
            return self.linked_once(file, Some(type_name)).map(Target::Patch);
        }
        if let Some(declaration) = self.registry.get(type_name)
            && !self.library.takes_precedence(type_name, &file.source)
        {
            return Some(Target::Node(declaration));
        }
        if self.bytes_spent > MOST_BYTES {
            return None;
        }
        let source = self.library.find(type_name, &file.source).ok()??;
        self.bytes_spent += BYTES_A_PARAM;
        let id = (source.name().to_owned(), None);
        if let Some(known) = self.done.get(&id) {
            return known.clone().map(Target::Patch);
        }
        self.bytes_spent += source.text().len();
        let Ok(patch) = Patch::parse(source) else {
            self.done.insert(id, None);
            return None;
        };
        self.linked_once(&Arc::new(patch), None).map(Target::Patch)
    }

    fn rename_keys(&mut self, node: &mut WrittenNode, target: &Target) {
        for position in 0..node.keys.len() {
            let Some((old, written)) = node.keys.get_index(position) else { continue };
            let present = match target {
                Target::Node(declaration) => self.registry.present_key(declaration.name, old).to_owned(),
                Target::Patch(patch) if patch.inputs().any(|input| input.name == old) => continue,
                Target::Patch(patch) => patch.param_name(old).to_owned(),
            };
            if present == *old {
                continue;
            }
            let clash =
                written.key_place.error(format!("`{old}` is an old name of `{present}`; give only one of them"));
            if node.keys.replace_index(position, present).is_err() {
                self.mistakes.push(clash);
            }
        }
    }

    fn take_over_params(
        &mut self,
        node: &mut WrittenNode,
        target: &Target,
        params: &mut IndexMap<String, Param>,
        format: Format,
    ) {
        let Some(WrittenKey { value: list, .. }) =
            node.keys.get(PARAMS_KEY).filter(|_| !target.has_key(PARAMS_KEY)).cloned()
        else {
            return;
        };
        node.keys.shift_remove(PARAMS_KEY);
        let offered = target.params(&list.place, format);
        self.bytes_spent += offered.len() * BYTES_A_PARAM;
        if self.bytes_spent > MOST_BYTES {
            return self.mistakes.push(list.place.error("this takes over more params than a patch may have"));
        }
        for (name, place) in self.wanted_params(&list, &offered, node) {
            let reference = Value::new(ValueKind::Text(format!("${name}").into()), place.clone());
            node.keys.insert(name.clone(), WrittenKey { key_place: place.clone(), value: reference });
            adopt(params, name.clone(), Param { place, ..offered[&name].clone() });
        }
    }

    fn wanted_params(
        &mut self,
        list: &Value,
        offered: &IndexMap<String, Param>,
        node: &WrittenNode,
    ) -> Vec<(String, Place)> {
        let items = match &list.kind {
            ValueKind::List(items) => items,
            ValueKind::Text(word) if &**word == "all" => {
                let free = offered.keys().filter(|name| !node.keys.contains_key(*name));
                return free.map(|name| (name.clone(), list.place.clone())).collect();
            }
            _ => {
                self.mistakes.push(list.place.error("`params` takes a list of names, or \"all\""));
                return Vec::new();
            }
        };
        let mut wanted = Vec::new();
        for item in items.iter() {
            let name = item.kind.to_string();
            if node.keys.contains_key(&name) {
                self.mistakes
                    .push(item.place.error(format!("`{name}` is given on this node too; keep one of the two")));
            } else if offered.contains_key(&name) {
                wanted.push((name, item.place.clone()));
            } else {
                let hint = did_you_mean(&name, offered.keys().map(String::as_str));
                self.mistakes
                    .push(item.place.error(format!("there is no param `{name}` to take over")).with_hint(hint));
            }
        }
        wanted
    }
}

/// A param that the patch has already keeps what it says, and gains the rest.
fn adopt(params: &mut IndexMap<String, Param>, name: String, theirs: Param) {
    let Some(own) = params.get_mut(&name) else {
        // A default may name only the params before it.
        let is_named_by = |param: &Param| param.is_derived() && param.default().contains(&format!("${name}"));
        let position = params.values().position(is_named_by).unwrap_or(params.len());
        params.shift_insert(position, name, theirs);
        return;
    };
    // A bare bound counts the unit of the default that it was written with.
    let in_full = |bound: Option<Quantity>| Some(bound?.or_unit_of(theirs.usual()?));
    own.min = own.min.or(in_full(theirs.min));
    own.max = own.max.or(in_full(theirs.max));
    if let (ValueKind::Number(bare), Some(usual)) = (&own.default.kind, theirs.usual()) {
        own.default.kind = ValueKind::Number(bare.or_unit_of(usual));
    }
    own.formerly = own.formerly.take().or(theirs.formerly);
    own.followed_by = own.followed_by.take().or(theirs.followed_by);
    if own.choices.is_empty() {
        own.choices = theirs.choices;
    }
    if own.doc.is_empty() {
        own.doc = theirs.doc;
    }
}

impl Target<'_> {
    fn has_key(&self, name: &str) -> bool {
        match self {
            Self::Node(declaration) => declaration.keys().any(|key| key == name),
            Self::Patch(patch) => patch.keys().any(|key| key == name),
        }
    }

    fn params(&self, place: &Place, format: Format) -> IndexMap<String, Param> {
        match self {
            Self::Patch(patch) => patch.params.clone(),
            Self::Node(declaration) => {
                let as_entry = |field: &Field| Some((field.name.to_owned(), param_of(field, place, format)?));
                declaration.fields.iter().filter_map(as_entry).collect()
            }
        }
    }
}

/// The key of a node type as a param, unless it takes only wires or rows.
fn param_of(field: &Field, place: &Place, format: Format) -> Option<Param> {
    let value = |kind: ValueKind| Value::new(kind, place.clone());
    let word = |word: &str| value(ValueKind::Text(word.into()));
    let with_default =
        |default: Value| Param { doc: field.doc.to_owned(), ..Param::new(place.clone(), default, format) };
    Some(match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => {
            let bound = |number: f64| (number.abs() < WIDEST_BOUND).then(|| Quantity::of(number, range.unit));
            let default = value(ValueKind::Number(Quantity::of(range.default, range.unit)));
            Param { min: bound(range.min), max: bound(range.max), ..with_default(default) }
        }
        FieldKind::Choice(words) => {
            Param { choices: words.iter().copied().map(word).collect(), ..with_default(word(words[0])) }
        }
        FieldKind::Flag(flag) => with_default(value(ValueKind::Flag(flag))),
        FieldKind::Text(text) => with_default(word(text)),
        _ => return None,
    })
}
