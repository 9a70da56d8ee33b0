//! A patch with its subpatches laid out: one list of nodes, and a tree of scopes for their names.

use std::collections::HashMap;
use std::sync::Arc;

use super::argument::{Argument, ArgumentKind};
use super::context::{Context, Reported};
use super::params::{CopyNumber, Params, Substitution};
use crate::diagnostic::{Diagnostic, Place};
use crate::node::{Declaration, Field};
use crate::patch::{ParamValue, Patch, Value, WrittenNode};
use crate::source::Source;
use crate::unit::Unit;

/// The scope of the patch that the host named.
pub(super) const TOP_SCOPE: usize = 0;

#[derive(Default)]
pub(super) struct FlatPatch<'a> {
    pub scopes: Vec<Scope>,
    pub nodes: Vec<FlatNode<'a>>,
    /// Each file, once.
    pub sources: Vec<Arc<Source>>,
}

/// One instance of a patch: the top one, a subpatch, or one copy of a subpatch.
pub(super) struct Scope {
    pub patch: Arc<Patch>,
    /// The whole file, which differs from `patch` for a part of a bundle.
    pub file: Arc<Patch>,
    pub includer: Option<Includer>,
    /// What the names of its nodes start with, such as `choir[2]/`.
    pub prefix: String,
    pub params: Params,
    pub copy: CopyNumber,
    /// What the includer wired to each input.
    pub feeds: HashMap<String, Argument>,
    /// What each node of the patch became, in the order written.
    pub members: Vec<Member>,
}

/// Where a value is written.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub scope: usize,
    pub copy: CopyNumber,
    /// What it is to count, if it is to be a number.
    pub wanted: Option<Unit>,
}

#[derive(Clone)]
pub(super) struct Includer {
    pub scope: usize,
    /// The `type` that names the subpatch.
    pub place: Place,
}

pub(super) enum Member {
    Node(usize),
    /// A scope for each copy, or just one.
    Subpatch(Vec<usize>),
    Broken,
}

/// A node whose type is in the registry.
pub(super) struct FlatNode<'a> {
    /// With its scope's prefix.
    pub full_name: Arc<str>,
    pub scope: usize,
    /// Its position among the nodes of its own patch.
    pub member: usize,
    pub declaration: &'a Declaration,
    /// Keys whose values come from arithmetic on wires or from the host, in place of what is written.
    pub worked_out: Vec<(&'static str, Argument)>,
}

impl Scope {
    /// Whether its nodes stand for arithmetic on wires, and are written nowhere.
    pub fn is_arithmetic(&self) -> bool {
        self.prefix.ends_with('=')
    }

    /// Its name under `[parts]`, if it is a part of a bundle.
    pub fn part_name(&self) -> Option<&str> {
        let (name, _) = self.file.parts.iter().find(|(_, part)| Arc::ptr_eq(part, &self.patch))?;
        Some(name)
    }

    /// The member that a wire such as `name` or `name.port` starts from.
    pub fn member_named(&self, wire_name: &str) -> Option<usize> {
        self.patch.nodes.get_index_of(wire_name.split('.').next()?)
    }
}

impl FlatPatch<'_> {
    fn entry(&self, node: usize) -> (&String, &WrittenNode) {
        let FlatNode { scope, member, .. } = self.nodes[node];
        self.scopes[scope].patch.nodes.get_index(member).expect("members follow the patch's nodes")
    }

    /// A node's name within its own patch.
    pub fn local_name(&self, node: usize) -> &str {
        self.entry(node).0
    }

    pub fn written(&self, node: usize) -> &WrittenNode {
        self.entry(node).1
    }

    pub fn names_a_node(&self, argument: &Argument) -> bool {
        match &argument.kind {
            ArgumentKind::Text(text) => self.scopes[argument.scope].member_named(text).is_some(),
            _ => false,
        }
    }

    /// Adds the chain of includes that leads to `scope`.
    pub fn traced(&self, mut scope: usize, mut diagnostic: Diagnostic) -> Diagnostic {
        while let Some(includer) = &self.scopes[scope].includer {
            diagnostic = diagnostic.included_from(&includer.place);
            scope = includer.scope;
        }
        diagnostic
    }

    /// Reports something that is written in `scope`.
    pub fn report(&self, context: &Context, scope: usize, diagnostic: Diagnostic) -> Reported {
        context.report(self.traced(scope, diagnostic))
    }

    /// Fills a scope's params into a value that is written there. `wanted` is what it counts, if it is a number.
    pub fn fill(&self, context: &Context, scope: usize, value: &Value, wanted: Option<Unit>) -> Argument {
        self.read_in(context, Site { scope, copy: self.scopes[scope].copy, wanted }, |values| values.fill(value))
    }

    /// The value of one of a node's keys, if it is given.
    pub fn value_of(&self, context: &Context, node: usize, field: &Field) -> Option<Argument> {
        let FlatNode { scope, worked_out, .. } = &self.nodes[node];
        match worked_out.iter().find(|(name, _)| *name == field.name) {
            Some((_, argument)) => Some(argument.clone()),
            None => Some(self.fill(context, *scope, &self.written(node).keys.get(field.name)?.value, field.counts())),
        }
    }

    /// Lends out all that a value can name where it is written.
    pub fn read_in<T>(&self, context: &Context, site: Site, read: impl FnOnce(&Substitution) -> T) -> T {
        let Site { scope, copy, wanted } = site;
        let report = |error: Diagnostic| {
            self.report(context, scope, error);
        };
        let Scope { patch, params, prefix, .. } = &self.scopes[scope];
        read(&Substitution { context, patch, params, scope, prefix, copy, wanted, report: &report })
    }

    pub fn params_in_force(&self) -> Vec<(String, ParamValue)> {
        let params = &self.scopes[TOP_SCOPE].params;
        params.iter().map(|(name, value)| (name.clone(), value.argument.as_param_value())).collect()
    }
}
