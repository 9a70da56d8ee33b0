//! Finds the wire that a name means, and notes which nodes have been named.

use std::collections::HashSet;

use super::advice;
use super::budget::Cost;
use super::context::{Context, Reported};
use super::flat::{FlatPatch, Member, TOP_SCOPE};
use crate::diagnostic::Diagnostic;
use crate::graph::Wire;
use crate::name_id::NameId;
use crate::node::Role;

/// Why a name means no wire.
pub(super) enum NoWire {
    /// It has no place yet, since the caller knows where the name stands.
    Mistake(Diagnostic),
    /// It names a node whose own mistake is reported.
    Broken(Reported),
}

impl From<Diagnostic> for NoWire {
    fn from(mistake: Diagnostic) -> Self {
        Self::Mistake(mistake)
    }
}

#[derive(PartialEq, Eq, Hash)]
struct MemberId {
    scope: usize,
    member: usize,
}

pub(super) struct WireNames<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    named: HashSet<MemberId>,
}

impl<'a> WireNames<'a> {
    pub fn new(context: &'a Context, flat: &'a FlatPatch) -> Self {
        Self { context, flat, named: HashSet::new() }
    }

    pub fn was_named(&self, scope: usize, member: usize) -> bool {
        self.named.contains(&MemberId { scope, member })
    }

    fn member(&mut self, scope: usize, name: &str) -> Option<&'a Member> {
        let member = self.flat.scopes[scope].member_named(name)?;
        self.named.insert(MemberId { scope, member });
        Some(&self.flat.scopes[scope].members[member])
    }

    /// The wire that `node` or `node.port` means in a scope, or one for each copy.
    pub fn resolve(&mut self, scope: usize, wire_name: &str) -> Result<Vec<Wire>, NoWire> {
        let (name, port) = match wire_name.split_once('.') {
            Some((name, port)) => (name, Some(port)),
            None => (wire_name, None),
        };
        match self.member(scope, name) {
            None => {
                let hint = advice::for_wire(self.context, &self.flat.scopes[scope].patch, name);
                Err(Diagnostic::new(format!("there is no node `{name}`")).with_hint(hint).into())
            }
            Some(Member::Broken) => Err(NoWire::Broken(Reported)),
            Some(&Member::Node(node)) => {
                let outputs: Vec<_> = self.flat.nodes[node].declaration.outputs().collect();
                let names: Vec<&str> = outputs.iter().map(|(_, output)| output.name).collect();
                let chosen = self.choose_output(name, port, &names).map_err(|error| {
                    let signal = outputs.first().and_then(|(_, output)| output.signal());
                    let hint =
                        port.zip(signal).and_then(|(port, signal)| advice::for_port(self.context, name, port, signal));
                    if hint.is_some() { error.with_hint(hint) } else { error }
                });
                let (field, _) = outputs[chosen?];
                Ok(vec![Wire { node, field }])
            }
            Some(Member::Subpatch(copies)) => {
                let first = &self.flat.scopes[copies[0]];
                if let Some(includer) = &first.includer {
                    self.context.spend(Cost::of_search(&first.patch), &includer.place).map_err(NoWire::Broken)?;
                }
                let names: Vec<&str> = first.patch.outputs().collect();
                let output = names[self.choose_output(name, port, &names)?];
                let mut wires = Vec::new();
                for &copy in copies {
                    wires.extend(self.resolve(copy, output)?);
                }
                Ok(wires)
            }
        }
    }

    /// A node's bare name means its first output.
    fn choose_output(&self, node_name: &str, port: Option<&str>, outputs: &[&str]) -> Result<usize, Diagnostic> {
        match port {
            None if outputs.is_empty() => Err(Diagnostic::new(format!("`{node_name}` has no output"))),
            None => Ok(0),
            Some(port) => outputs.iter().position(|output| *output == port).ok_or_else(|| {
                let hint = self.context.hint(port, outputs.iter().copied());
                Diagnostic::new(format!("`{node_name}` has no output `{port}`")).with_hint(hint)
            }),
        }
    }

    /// Every wire, under each of the names that [`resolve_for_host`](Self::resolve_for_host) takes.
    pub fn all(&self) -> Vec<(NameId, Wire)> {
        let mut wires = Vec::new();
        let mut subpatch_is_named = vec![false; self.flat.scopes.len()];
        for (position, node) in self.flat.nodes.iter().enumerate() {
            let mut add = |name: &str, field: usize| wires.push((NameId::from(name), Wire { node: position, field }));
            for (rank, (field, output)) in node.declaration.outputs().enumerate() {
                add(&format!("{}.{}", node.full_name, output.name), field);
                if rank == 0 {
                    add(&node.full_name, field);
                }
                // A subpatch's output is also a port of the subpatch.
                if matches!(node.declaration.role, Role::Output)
                    && let Some(subpatch) = self.flat.scopes[node.scope].prefix.strip_suffix('/')
                {
                    add(&format!("{subpatch}.{}", self.flat.local_name(position)), field);
                    if !subpatch_is_named[node.scope] {
                        subpatch_is_named[node.scope] = true;
                        add(subpatch, field);
                    }
                }
            }
        }
        wires
    }

    /// Unlike a patch, the host may reach into subpatches and copies: `inner/node`, `copies[2]` or
    /// `copies[2]/node`.
    pub fn resolve_for_host(&mut self, mut path: &str) -> Result<Wire, NoWire> {
        let mut scope = TOP_SCOPE;
        while let Some((outer, rest)) = path.split_once('/') {
            let step = PathStep::parse(outer);
            let Some(Member::Subpatch(copies)) = self.member(scope, &step.name) else {
                return Err(Diagnostic::new(format!("there is no subpatch `{outer}`")).into());
            };
            scope = step.choose_copy(copies)?;
            path = rest;
        }
        let step = PathStep::parse(path);
        Ok(step.choose_copy(&self.resolve(scope, &step.name)?)?)
    }
}

/// `node[2].port` has the name `node.port` and the copy 2.
struct PathStep {
    name: String,
    copy: Option<usize>,
}

impl PathStep {
    fn parse(text: &str) -> Self {
        if let Some((node, rest)) = text.split_once('[')
            && let Some((copy, port)) = rest.split_once(']')
            && let Ok(copy) = copy.parse()
        {
            return Self { name: format!("{node}{port}"), copy: Some(copy) };
        }
        Self { name: text.to_owned(), copy: None }
    }

    fn choose_copy<T: Copy>(&self, copies: &[T]) -> Result<T, Diagnostic> {
        match (self.copy, copies) {
            (None, [only]) => Ok(*only),
            (Some(copy), _) if copy < copies.len() => Ok(copies[copy]),
            _ => {
                let node = self.name.split('.').next().unwrap_or_default();
                let last = copies.len() - 1;
                Err(Diagnostic::new(format!("name one copy of `{node}`, from `{node}[0]` to `{node}[{last}]`")))
            }
        }
    }
}
