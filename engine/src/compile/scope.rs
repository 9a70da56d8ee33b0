//! Lays a patch out flat: each subpatch, and each copy of one, becomes a scope of names.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use super::argument::{Argument, Copy, Kind, Params};
use super::{Library, Notes, Options};
use crate::diagnostic::{Diagnostic, Place};
use crate::patch::{NodeText, command_line_value};
use crate::{Clock, Declaration, Patch, Registry, Source, limits};

/// One instance of a patch.
pub(super) struct Scope {
    pub patch: Arc<Patch>,
    /// The file's own patch, which holds the parts of a bundle.
    file: Arc<Patch>,
    /// The scope that includes it, and the `type` that does so.
    parent: Option<(usize, Place)>,
    prefix: String,
    pub params: Params,
    pub copy: Copy,
    /// What the parent wired to each input.
    pub feeds: HashMap<String, Argument>,
    /// What each node of the patch became, in the order written.
    pub members: Vec<Member>,
}

#[derive(Clone)]
pub(super) enum Member {
    Node(usize),
    Subpatch(usize),
    Copies(Vec<usize>),
    Broken,
}

/// A node of the flat graph.
pub(super) struct Placed<'a> {
    pub name: Arc<str>,
    pub scope: usize,
    pub member: usize,
    pub declaration: &'a Declaration,
}

#[derive(Default)]
pub(super) struct Layout<'a> {
    pub scopes: Vec<Scope>,
    pub nodes: Vec<Placed<'a>>,
    pub sources: Vec<Arc<Source>>,
}

impl Layout<'_> {
    /// The name within its own patch, and the text, of a node.
    pub fn text(&self, node: usize) -> (&str, &NodeText) {
        let Placed { scope, member, .. } = self.nodes[node];
        let (name, text) = self.scopes[scope].patch.nodes.get_index(member).expect("members follow the patch's nodes");
        (name, text)
    }

    /// Adds the chain of includes that leads to `scope`.
    pub fn traced(&self, scope: usize, diagnostic: Diagnostic) -> Diagnostic {
        let parents =
            std::iter::successors(self.scopes[scope].parent.as_ref(), |(s, _)| self.scopes[*s].parent.as_ref());
        diagnostic.included_from(parents.map(|(_, place)| place.clone()).collect())
    }

    pub fn params_in_force(&self) -> Vec<(String, String)> {
        self.scopes[0].params.values.iter().map(|(name, (value, _))| (name.clone(), value.spelled(0))).collect()
    }
}

pub(super) fn lay_out<'a>(
    patch: &Arc<Patch>,
    registry: &'a Registry,
    library: &dyn Library,
    options: &Options,
    clock: Clock,
    notes: &mut Notes,
) -> Layout<'a> {
    let mut walk =
        Walk { layout: Layout::default(), registry, library, clock, notes, found: HashMap::new(), members: 0 };
    walk.take_in(patch, None);
    let (copy, mut given) = (Copy { index: 0, count: 1 }, IndexMap::new());
    for (key, text) in &options.params {
        let value = command_line_value(key, text);
        if !patch.params.contains_key(key) {
            let hint = walk.notes.hint(key, patch.params.keys().map(String::as_str));
            let error = Diagnostic::new(format!("{} has no param `{key}`", patch.source.name()));
            walk.notes.add(error.cure(hint.or(Some("it has no [params]".to_owned()))));
        }
        given.insert(key.as_str(), Params::default().fill(&value, 0, copy, &mut |error| walk.notes.add(error)));
    }
    walk.enter((patch.clone(), patch.clone()), None, String::new(), copy, given);
    walk.layout
}

/// A patch, and the patch of the file that holds it.
type Found = (Arc<Patch>, Arc<Patch>);

struct Walk<'a, 'w> {
    layout: Layout<'a>,
    registry: &'a Registry,
    library: &'w dyn Library,
    clock: Clock,
    notes: &'w mut Notes,
    /// By the name of the source that asks, and the type that it asks for.
    found: HashMap<(String, String), Option<Arc<Patch>>>,
    members: usize,
}

impl Walk<'_, '_> {
    fn report(&mut self, scope: usize, diagnostic: Diagnostic) {
        self.notes.add(self.layout.traced(scope, diagnostic));
    }

    fn report_included(&mut self, from: Option<(usize, &Place)>, mistakes: &[Diagnostic]) {
        for mistake in mistakes.iter().cloned() {
            match from {
                Some((scope, place)) => self.report(scope, mistake.included_from(vec![place.clone()])),
                None => self.notes.add(mistake),
            }
        }
    }

    fn take_in(&mut self, patch: &Patch, from: Option<(usize, &Place)>) {
        if !self.layout.sources.iter().any(|source| source.name() == patch.source.name()) {
            self.layout.sources.push(patch.source.clone());
            self.report_included(from, &patch.mistakes);
        }
    }

    fn enter(
        &mut self,
        (patch, file): Found,
        parent: Option<(usize, Place)>,
        prefix: String,
        copy: Copy,
        mut given: IndexMap<&str, Argument>,
    ) -> usize {
        let scope = self.layout.scopes.len();
        let (params, feeds, members) = (Params::default(), HashMap::new(), Vec::new());
        self.layout.scopes.push(Scope { patch: patch.clone(), file, parent, prefix, params, copy, feeds, members });
        for (name, param) in &patch.params {
            let mut mistakes = Vec::new();
            let earlier = &self.layout.scopes[scope].params;
            let default = earlier.fill(&param.default, scope, copy, &mut |error| mistakes.push(error));
            let unit = default.quantity().ok().filter(|usual| !usual.is_bare()).map(|usual| usual.with_value(1.0));
            let mut value = given.swap_remove(name.as_str()).unwrap_or(default);
            if !param.choices.is_empty() || !self.names_a_node(&value) {
                let broken = Argument { kind: Kind::Broken, ..value.clone() };
                value = value.admitted(name, param, self.clock.hz()).unwrap_or_else(|error| {
                    mistakes.push(error);
                    broken
                });
            } else {
                value.unit = value.unit.or(unit);
            }
            mistakes.into_iter().for_each(|error| self.report(value.scope, error));
            self.layout.scopes[scope].params.values.insert(name.clone(), (value, Cell::new(false)));
        }
        self.layout.scopes[scope].feeds = given.into_iter().map(|(name, feed)| (name.to_owned(), feed)).collect();
        for (member, (name, text)) in patch.nodes.iter().enumerate() {
            let member = self.place(scope, member, name, text).unwrap_or(Member::Broken);
            self.layout.scopes[scope].members.push(member);
        }
        scope
    }

    fn names_a_node(&self, argument: &Argument) -> bool {
        let Kind::Text(text) = &argument.kind else { return false };
        self.layout.scopes[argument.scope].patch.nodes.contains_key(text.split('.').next().unwrap_or_default())
    }

    fn count_member(&mut self, place: &Place) -> Option<()> {
        self.members += 1;
        if self.members > limits::NODES {
            let message = format!("with every subpatch laid out, this passes the limit of {} nodes", limits::NODES);
            self.notes.give_up(place.error(message));
        }
        (!self.notes.is_hopeless).then_some(())
    }

    fn place(&mut self, scope: usize, member: usize, name: &str, text: &NodeText) -> Option<Member> {
        self.count_member(&text.place)?;
        let kind = text.kind.as_deref()?;
        let Scope { prefix, file, .. } = &self.layout.scopes[scope];
        let name = format!("{prefix}{name}");
        // A bundle's own parts come first, so that no later node type can take their names.
        let found = match (file.parts.get(kind), self.registry.get(kind)) {
            (Some(part), _) => (part.clone(), file.clone()),
            (None, Some(declaration)) => {
                self.layout.nodes.push(Placed { name: name.into(), scope, member, declaration });
                return Some(Member::Node(self.layout.nodes.len() - 1));
            }
            (None, None) => self.find(scope, kind, &text.kind_place).map(|patch| (patch.clone(), patch))?,
        };
        self.check_nesting(scope, &found.0, &text.kind_place)?;
        let has_copies = self.check_keys(scope, &found.0, kind, text);
        let indices = if has_copies { self.copies(scope, text)? } else { 0..1 };
        let mut instances = Vec::new();
        for index in indices.clone() {
            self.count_member(&text.place)?;
            let copy = if has_copies { Copy { index, count: indices.end } } else { self.layout.scopes[scope].copy };
            let mut mistakes = Vec::new();
            let params = &self.layout.scopes[scope].params;
            let mut fill = |value| params.fill(value, scope, copy, &mut |error| mistakes.push(error));
            let given = text.keys.iter().map(|(key, entry)| (key.as_str(), fill(&entry.value))).collect();
            mistakes.into_iter().for_each(|error| self.report(scope, error));
            let prefix = if has_copies { format!("{name}[{index}]/") } else { format!("{name}/") };
            instances.push(self.enter(found.clone(), Some((scope, text.kind_place.clone())), prefix, copy, given));
        }
        Some(if has_copies { Member::Copies(instances) } else { Member::Subpatch(instances[0]) })
    }

    fn find(&mut self, scope: usize, kind: &str, place: &Place) -> Option<Arc<Patch>> {
        let key = (place.source.name().to_owned(), kind.to_owned());
        if let Some(known) = self.found.get(&key) {
            return known.clone();
        }
        let patch = match self.library.find(kind, &place.source).map(|source| source.map(Patch::parse)) {
            Ok(Some(Ok(patch))) => {
                self.take_in(&patch, Some((scope, place)));
                Some(Arc::new(patch))
            }
            Ok(Some(Err(report))) => {
                self.report_included(Some((scope, place)), report.diagnostics());
                None
            }
            Ok(None) => {
                let recipes = self.library.names();
                let names =
                    self.registry.iter().map(|node| -> &str { node.name }).chain(recipes.iter().map(String::as_str));
                let hint = self.notes.hint(kind, names).unwrap_or_else(|| "`melisma nodes` lists the types".to_owned());
                self.report(scope, place.error(format!("unknown node type `{kind}`")).cure(hint));
                return None;
            }
            Err(cause) => {
                self.report(scope, place.error(cause));
                None
            }
        };
        self.found.insert(key, patch.clone());
        patch
    }

    fn check_nesting(&mut self, scope: usize, patch: &Arc<Patch>, place: &Place) -> Option<()> {
        let scopes = &self.layout.scopes;
        let chain: Vec<&Scope> =
            std::iter::successors(Some(&scopes[scope]), |s| Some(&scopes[s.parent.as_ref()?.0])).collect();
        let is_whole_file = !scopes[scope].file.parts.values().any(|part| Arc::ptr_eq(part, patch));
        let is_same = |outer: &&Scope| {
            let same_file = Arc::ptr_eq(&outer.patch, &outer.file) && outer.patch.source.name() == patch.source.name();
            Arc::ptr_eq(&outer.patch, patch) || (is_whole_file && same_file)
        };
        let message = if chain.iter().any(is_same) {
            let names: Vec<&str> =
                chain.iter().rev().map(|s| &s.patch).chain([patch]).map(|p| p.source.name()).collect();
            format!("this patch includes itself: {}", names.join(" -> "))
        } else if chain.len() > limits::NESTING {
            format!("patches are nested deeper than the limit of {}", limits::NESTING)
        } else {
            return Some(());
        };
        self.notes.give_up(self.layout.traced(scope, place.error(message)));
        None
    }

    /// Checks the keys given to a subpatch, and says whether they ask for copies.
    fn check_keys(&mut self, scope: usize, patch: &Patch, kind: &str, text: &NodeText) -> bool {
        let known: Vec<&str> =
            patch.inputs().map(|input| input.name).chain(patch.params().map(|(name, _)| name)).collect();
        for (key, entry) in text.keys.iter().filter(|(key, _)| *key != "copies" && !known.contains(&key.as_str())) {
            let error = entry.key_place.error(format!("`{kind}` has no input or param `{key}`"));
            self.report(scope, error.cure(self.notes.hint(key, known.iter().copied().chain(["copies"]))));
        }
        for input in patch.inputs().filter(|input| !input.optional && !text.keys.contains_key(input.name)) {
            let error = text.place.error(format!("`{kind}` needs its input `{}`", input.name));
            self.report(scope, error.cure(format!("add a line such as `{} = \"some_node\"`", input.name)));
        }
        if let Some(rate) = patch.rate.filter(|&rate| rate != self.clock.rate()) {
            let message = format!("`{kind}` was written for {rate} Hz, and runs here at {} Hz", self.clock.rate());
            self.report(scope, text.kind_place.warning(message));
        }
        text.keys.contains_key("copies") && !known.contains(&"copies")
    }

    fn copies(&mut self, scope: usize, text: &NodeText) -> Option<Range<usize>> {
        let Scope { params, copy, .. } = &self.layout.scopes[scope];
        let asked = params.fill(&text.keys["copies"].value, scope, *copy, &mut |_| {});
        let count = asked.quantity().ok().filter(|count| count.is_bare()).map(|count| count.value());
        let count = count.filter(|count| count.fract() == 0.0 && (1.0..=limits::COPIES as f64).contains(count));
        if count.is_none() {
            let message = format!("`copies` takes a whole number from 1 to the limit of {}", limits::COPIES);
            self.report(scope, asked.place.error(message));
        }
        Some(0..count? as usize)
    }
}
