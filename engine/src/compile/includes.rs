//! Finds the patches that a patch names as types, and refuses those that would never end.

use std::collections::HashMap;
use std::sync::Arc;

use super::advice;
use super::budget::Cost;
use super::context::{Context, Reported};
use super::flat::{FlatPatch, Scope};
use super::linker::Linker;
use super::options::Library;
use crate::diagnostic::{Diagnostic, Place, Report};
use crate::limits;
use crate::patch::Patch;

#[derive(PartialEq, Eq, Hash)]
struct Request {
    from_source: String,
    type_name: String,
}

/// Reads each file once, so that its mistakes are told once.
pub(super) struct Includes<'a> {
    context: &'a Context<'a>,
    library: &'a dyn Library,
    pub linker: Linker<'a>,
    found: HashMap<Request, Result<Arc<Patch>, Reported>>,
}

impl<'a> Includes<'a> {
    pub fn new(context: &'a Context, library: &'a dyn Library) -> Self {
        Self { context, library, linker: Linker::new(context.registry, library), found: HashMap::new() }
    }

    /// Whether a patch of the user's own has the name of this node type, and is meant.
    pub fn hides_node_type(&self, flat: &FlatPatch, scope: usize, type_name: &str, place: &Place) -> bool {
        let is_hidden = self.library.takes_precedence(type_name, &place.source);
        if is_hidden {
            let warning =
                place.warning(format!("`{type_name}` means your own recipe, and not the node type of that name"));
            flat.report(self.context, scope, warning.with_cure("to use both, give your recipe another name"));
        }
        is_hidden
    }

    /// The patch that the `type` at `place` names.
    pub fn find(
        &mut self,
        flat: &mut FlatPatch,
        scope: usize,
        type_name: &str,
        place: &Place,
    ) -> Result<Arc<Patch>, Reported> {
        let request = Request { from_source: place.source.name().to_owned(), type_name: type_name.to_owned() };
        if let Some(known) = self.found.get(&request) {
            return known.clone();
        }
        let found = match self.library.find(type_name, &place.source) {
            Ok(Some(source)) => {
                self.context.spend(Cost::of_file(&source), place)?;
                self.take_in(flat, scope, Patch::parse(source), place)
            }
            Err(cause) => Err(flat.report(self.context, scope, place.error(cause))),
            // Not remembered, since each use of an unknown type is a mistake with its own place.
            Ok(None) => {
                let cure = advice::for_type(self.context, self.library, type_name, &flat.scopes[scope].file);
                let error = place.error(format!("unknown node type `{type_name}`")).with_cure(cure);
                return Err(flat.report(self.context, scope, error));
            }
        };
        self.found.insert(request, found.clone());
        found
    }

    fn take_in(
        &mut self,
        flat: &mut FlatPatch,
        scope: usize,
        parsed: Result<Patch, Report>,
        place: &Place,
    ) -> Result<Arc<Patch>, Reported> {
        let context = self.context;
        let report_all = |mistakes: &[Diagnostic]| {
            for mistake in mistakes {
                flat.report(context, scope, mistake.clone().included_from(place));
            }
            Reported
        };
        let patch = self.linker.link(&Arc::new(parsed.map_err(|report| report_all(report.diagnostics()))?));
        if !flat.sources.iter().any(|source| source.name() == patch.source.name()) {
            report_all(&patch.mistakes);
            flat.sources.push(patch.source.clone());
        }
        Ok(patch)
    }
}

/// Refuses to include `patch` from `scope` if it is already being included, or lies too deep.
pub(super) fn check_nesting(flat: &FlatPatch, scope: usize, patch: &Arc<Patch>) -> Result<(), String> {
    let outwards = |inner: &&Scope| Some(&flat.scopes[inner.includer.as_ref()?.scope]);
    let enclosing: Vec<&Scope> = std::iter::successors(Some(&flat.scopes[scope]), outwards).collect();
    let is_part = flat.scopes[scope].file.parts.values().any(|part| Arc::ptr_eq(part, patch));
    // A file is parsed anew for each file that includes it, so files are compared by name.
    let is_same_file =
        |outer: &Scope| Arc::ptr_eq(&outer.patch, &outer.file) && outer.patch.source.name() == patch.source.name();
    let is_same = |outer: &&Scope| if is_part { Arc::ptr_eq(&outer.patch, patch) } else { is_same_file(outer) };
    if enclosing.iter().any(is_same) {
        let mut names: Vec<&str> = enclosing.iter().rev().map(|outer| outer.patch.source.name()).collect();
        names.push(patch.source.name());
        return Err(format!("this patch includes itself: {}", names.join(" -> ")));
    }
    if enclosing.len() > limits::NESTING {
        return Err(format!("patches are nested deeper than the limit of {}", limits::NESTING));
    }
    Ok(())
}
