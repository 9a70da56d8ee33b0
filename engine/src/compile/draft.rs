//! Checks each node's keys against its declaration, and finds the wires that they name.

use std::collections::HashSet;

use super::argument::{Argument, Kind};
use super::scope::{Layout, Member};
use super::{Notes, Options};
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::Wire;
use crate::node::{Given, Role};
use crate::{Clock, Field, FieldKind, Range, Registry, Unit, limits};

/// A wire as it was written. Its source may still be a routing node.
#[derive(Clone)]
pub(super) struct Lead {
    pub wire: Wire,
    pub place: Place,
    pub scope: usize,
}

pub(super) enum Slot {
    Given(Given),
    Leads(Vec<Lead>),
}

/// A node whose keys have been read.
#[derive(Default)]
pub(super) struct Draft {
    /// One for each field. An input of a subpatch has one more, for what the parent wired to it.
    pub slots: Vec<Slot>,
    pub is_broken: bool,
}

impl Draft {
    pub fn leads(&self, field: usize) -> &[Lead] {
        match self.slots.get(field) {
            Some(Slot::Leads(leads)) => leads,
            _ => &[],
        }
    }

    pub fn given(&self, field: usize) -> &Given {
        match &self.slots[field] {
            Slot::Given(given) => given,
            Slot::Leads(_) => &Given::Nothing,
        }
    }
}

/// A mistake to report, or none if its cause has been reported already.
type Outcome<T> = Result<T, Option<Diagnostic>>;

/// The drafts of all nodes, and the wires that the host asked for.
pub(super) fn check(
    layout: &Layout,
    registry: &Registry,
    options: &Options,
    clock: Clock,
    notes: &mut Notes,
) -> (Vec<Draft>, Vec<(String, Wire)>) {
    let mut checker = Checker { layout, registry, clock, notes, used: HashSet::new(), wires: 0 };
    let drafts = (0..layout.nodes.len()).map(|node| checker.draft(node)).collect();
    let taps = checker.taps(options);
    checker.warn_of_unused();
    (drafts, taps)
}

struct Checker<'a> {
    layout: &'a Layout<'a>,
    registry: &'a Registry,
    clock: Clock,
    notes: &'a mut Notes,
    /// Each (scope, member) that something reads.
    used: HashSet<(usize, usize)>,
    wires: usize,
}

impl Checker<'_> {
    fn report(&mut self, scope: usize, diagnostic: Diagnostic) {
        self.notes.add(self.layout.traced(scope, diagnostic));
    }

    fn draft(&mut self, node: usize) -> Draft {
        let (layout, mut draft) = (self.layout, Draft::default());
        let (placed, (name, text)) = (&layout.nodes[node], layout.text(node));
        let (scope, kind) = (&layout.scopes[placed.scope], placed.declaration.name);
        let keys = || placed.declaration.fields.iter().filter(|field| !field.is_output()).map(|field| field.name);
        let unknown: Vec<_> = text.keys.iter().filter(|(key, _)| !keys().any(|known| known == *key)).collect();
        for (key, entry) in &unknown {
            let hint = self.notes.hint(key, keys()).unwrap_or_else(|| format!("`melisma nodes {kind}` lists its keys"));
            self.report(placed.scope, entry.key_place.error(format!("`{kind}` has no key `{key}`")).cure(hint));
        }
        for field in &placed.declaration.fields {
            let entry = text.keys.get(field.name).filter(|_| !field.is_output());
            let mut fill =
                |value| scope.params.fill(value, placed.scope, scope.copy, &mut |e| self.report(placed.scope, e));
            let argument = entry.map(|entry| fill(&entry.value));
            let slot = match &argument {
                Some(argument) => self.slot(field, argument),
                None if field.is_required() => {
                    let error = text.place.error(format!("node `{name}` needs `{}`", field.name));
                    Err(Some(error.cure(format!("`{}`: {}", field.name, field.doc))))
                }
                None => Ok(Slot::Given(default_of(field))),
            };
            self.push(&mut draft, slot, argument.map_or(placed.scope, |argument| argument.scope));
        }
        if let (Role::Input, Some(feed)) = (placed.declaration.role, scope.feeds.get(name)) {
            let slot = self.lead(name, feed).map(Slot::Leads);
            self.push(&mut draft, slot, feed.scope);
        }
        if let (Role::Input, Some(entry)) = (placed.declaration.role, text.keys.get("signal")) {
            self.check_signal(&mut draft, placed.scope, &entry.value.place);
        }
        draft
    }

    fn push(&mut self, draft: &mut Draft, slot: Outcome<Slot>, scope: usize) {
        draft.slots.push(slot.unwrap_or_else(|error| {
            error.into_iter().for_each(|error| self.report(scope, error));
            draft.is_broken = true;
            Slot::Given(Given::Nothing)
        }));
    }

    fn check_signal(&mut self, draft: &mut Draft, scope: usize, place: &Place) {
        let Given::Text(name) = draft.given(crate::node::INPUT_SIGNAL) else { return };
        if self.registry.port_type(name).is_none() {
            let hint = self.notes.hint(name, self.registry.port_types().iter().map(|signal| signal.name()));
            self.report(scope, place.error(format!("unknown port type `{name}`")).cure(hint));
            draft.is_broken = true;
        }
    }

    fn slot(&mut self, field: &Field, argument: &Argument) -> Outcome<Slot> {
        let (key, spelled) = (field.name, || argument.spelled(0));
        let refuse =
            |wanted: &str| Err(Some(argument.place.error(format!("`{key}` takes {wanted}, not `{}`", spelled()))));
        let number = |value: f64| Ok(Slot::Given(Given::Number(value)));
        match (field.kind, &argument.kind) {
            (_, Kind::Broken) | (FieldKind::Output(_), _) => Err(None),
            (FieldKind::Input { .. }, _) => self.lead(key, argument).map(Slot::Leads),
            (FieldKind::Inputs(_), Kind::List(items)) if items.is_empty() => refuse("at least one wire"),
            (FieldKind::Inputs(_), Kind::List(items)) => {
                self.all(items, |this, item| this.leads(key, item)).map(Slot::Leads)
            }
            (FieldKind::Inputs(_), _) => self.leads(key, argument).map(Slot::Leads),
            (FieldKind::Knob(range), Kind::Text(text)) if self.looks_like_wire(text, argument) => {
                self.check_wire_unit(key, range.unit, argument)?;
                self.lead(key, argument).map(Slot::Leads)
            }
            (FieldKind::Setting(_), Kind::Text(text)) if self.member(argument.scope, text).is_some() => {
                refuse("a number, because it is read only when the node is built")
            }
            (FieldKind::Knob(range) | FieldKind::Setting(range), _) => number(self.bounded(key, range, argument)?),
            (FieldKind::Choice(words), _) => match words.iter().position(|word| *word == spelled()) {
                Some(position) => number(position as f64),
                None => refuse(&format!("one of `{}`", words.join("`, `"))),
            },
            (FieldKind::Flag(_), Kind::Flag(flag)) => number(f64::from(u8::from(*flag))),
            (FieldKind::Flag(_), _) => refuse("true or false"),
            (FieldKind::Text(_), Kind::List(_)) => refuse("text in quotes"),
            (FieldKind::Text(_), _) => Ok(Slot::Given(Given::Text(spelled().into()))),
            (FieldKind::Rows(units), Kind::List(rows)) if !rows.is_empty() => {
                let numbers = self.all(rows, |this, row| this.row(key, units, row))?;
                Ok(Slot::Given(Given::Rows(numbers.into())))
            }
            (FieldKind::Rows(units), _) => refuse(&format!("a list of rows, each of {} numbers", units.len())),
        }
    }

    /// Reads every item of a list, so that each one's mistake is reported.
    fn all<T>(
        &mut self,
        items: &[Argument],
        read: impl Fn(&mut Self, &Argument) -> Outcome<Vec<T>>,
    ) -> Outcome<Vec<T>> {
        let mut values = Ok(Vec::new());
        for item in items {
            match (read(self, item), &mut values) {
                (Ok(more), Ok(values)) => values.extend(more),
                (Ok(_), Err(_)) => {}
                (Err(error), _) => {
                    error.into_iter().for_each(|error| self.report(item.scope, error));
                    values = Err(None);
                }
            }
        }
        values
    }

    fn count_wires(&mut self, count: usize, place: &Place) -> Outcome<()> {
        self.wires += count;
        if self.wires > limits::WIRES {
            self.notes.give_up(place.error(format!("this passes the limit of {} wires and rows", limits::WIRES)));
            return Err(None);
        }
        Ok(())
    }

    fn row(&mut self, key: &str, units: &[Unit], row: &Argument) -> Outcome<Vec<f64>> {
        self.count_wires(1, &row.place)?;
        match &row.kind {
            Kind::List(cells) if cells.len() == units.len() => {
                cells.iter().zip(units).map(|(cell, &unit)| self.number(key, unit, cell)).collect()
            }
            Kind::Broken => Err(None),
            _ => Err(Some(row.place.error(format!("each row of `{key}` is a list of {} numbers", units.len())))),
        }
    }

    fn number(&self, key: &str, unit: Unit, argument: &Argument) -> Outcome<f64> {
        let refuse = |cause: String| {
            let error = argument.place.error(format!("`{key}` takes a number: {cause}"));
            Some(error.cure(format!("write it like {}", unit.examples())))
        };
        let quantity = argument.quantity().map_err(refuse)?;
        let value = quantity.to(unit, self.clock.hz()).filter(|value| value.is_finite());
        value.ok_or_else(|| refuse(format!("{quantity} is in the wrong unit")))
    }

    fn bounded(&self, key: &str, range: Range, argument: &Argument) -> Outcome<f64> {
        let mut value = self.number(key, range.unit, argument)?;
        // A duration seldom falls on a whole sample.
        if range.unit == Unit::Samples && argument.quantity().is_ok_and(|quantity| !quantity.is_bare()) {
            value = value.round();
        }
        let wanted = match value {
            _ if !(range.min..=range.max).contains(&value) => range.to_string(),
            _ if range.whole && value.fract() != 0.0 => "a whole number".to_owned(),
            _ => return Ok(value),
        };
        Err(Some(argument.place.error(format!("`{key}` takes {wanted}, not {}", argument.spelled(0)))))
    }

    /// Nothing converts a wire, so through a param it must mean what a number there means.
    fn check_wire_unit(&self, key: &str, unit: Unit, argument: &Argument) -> Outcome<()> {
        let Some(one) = argument.unit.filter(|one| one.to(unit, self.clock.hz()) != Some(1.0)) else { return Ok(()) };
        let read = format!("1 {}", unit.symbol());
        let message = format!("here 1 means {one}, but `{key}` would read 1 on a wire as {}", read.trim_end());
        Err(Some(
            argument.place.error(message).cure(format!("give a number, or write the param in the unit of `{key}`")),
        ))
    }

    /// Text is meant as a wire if it names a node, or is one word that is no number.
    fn looks_like_wire(&self, text: &str, argument: &Argument) -> bool {
        let is_word = text.starts_with(char::is_alphabetic) && !text.contains([' ', '(', '#']);
        self.member(argument.scope, text).is_some() || (is_word && argument.quantity().is_err())
    }

    fn member(&self, scope: usize, path: &str) -> Option<usize> {
        self.layout.scopes[scope].patch.nodes.get_index_of(path.split('.').next()?)
    }

    fn lead(&mut self, key: &str, argument: &Argument) -> Outcome<Vec<Lead>> {
        let leads = self.leads(key, argument)?;
        if leads.len() > 1 {
            let error = argument.place.error(format!("`{key}` takes one wire, and this names {} copies", leads.len()));
            return Err(Some(error.cure("sum the copies with a `mix` node".to_owned())));
        }
        Ok(leads)
    }

    fn leads(&mut self, key: &str, argument: &Argument) -> Outcome<Vec<Lead>> {
        let (place, scope) = (&argument.place, argument.scope);
        let path = match &argument.kind {
            Kind::Text(path) => path,
            Kind::Broken => return Err(None),
            kind => {
                let cure = if matches!(kind, Kind::List(_)) { "sum several with a `mix` node" } else { "name a node" };
                let error = place.error(format!("`{key}` takes a wire, not `{}`", argument.spelled(0)));
                return Err(Some(error.cure(cure.to_owned())));
            }
        };
        let wires = self.wires(scope, path).map_err(|error| error.map(|error| error.at(place)))?;
        self.count_wires(wires.len(), place)?;
        Ok(wires.into_iter().map(|wire| Lead { wire, place: place.clone(), scope }).collect())
    }

    /// The wire that `node` or `node.port` means in a scope, or one for each copy.
    fn wires(&mut self, scope: usize, path: &str) -> Outcome<Vec<Wire>> {
        let (name, port) = path.split_once('.').map_or((path, None), |(name, port)| (name, Some(port)));
        let layout = self.layout;
        let Some(member) = self.member(scope, name) else {
            let hint = self.notes.hint(name, layout.scopes[scope].patch.nodes.keys().map(String::as_str));
            return Err(Some(Diagnostic::new(format!("there is no node `{name}`")).cure(hint)));
        };
        self.used.insert((scope, member));
        let no_port = |ports: Vec<&str>, notes: &Notes| match port {
            Some(port) => {
                Some(Diagnostic::new(format!("`{name}` has no output `{port}`")).cure(notes.hint(port, ports)))
            }
            None => Some(Diagnostic::new(format!("`{name}` has no output"))),
        };
        let is_meant = |output: &str| port.is_none_or(|port| port == output);
        let inner = match &layout.scopes[scope].members[member] {
            Member::Broken => return Err(None),
            Member::Subpatch(inner) => std::slice::from_ref(inner),
            Member::Copies(inner) => inner,
            &Member::Node(node) => {
                let outputs = || layout.nodes[node].declaration.outputs();
                let wire =
                    outputs().find(|(_, output)| is_meant(output.name)).map(|(field, _)| vec![Wire { node, field }]);
                return wire.ok_or_else(|| no_port(outputs().map(|(_, output)| output.name).collect(), self.notes));
            }
        };
        let patch = &layout.scopes[inner[0]].patch;
        let output = patch.outputs().find(|output| is_meant(output));
        let output = output.ok_or_else(|| no_port(patch.outputs().collect(), self.notes))?;
        let wires: Outcome<Vec<Vec<Wire>>> = inner.iter().map(|&inner| self.wires(inner, output)).collect();
        Ok(wires?.concat())
    }

    /// Unlike a patch, the host may reach into subpatches and copies: `inner/node`, `copies[2]` or
    /// `copies[2]/node`.
    fn tap(&mut self, mut path: &str) -> Outcome<Wire> {
        let mut scope = 0;
        while let Some((step, rest)) = path.split_once('/') {
            let (name, index) = split_index(step);
            let member = self.member(scope, &name).inspect(|&member| _ = self.used.insert((scope, member)));
            let inner = match member.map(|member| &self.layout.scopes[scope].members[member]) {
                Some(Member::Subpatch(inner)) => std::slice::from_ref(inner),
                Some(Member::Copies(copies)) => copies,
                _ => return Err(Some(Diagnostic::new(format!("there is no subpatch `{step}`")))),
            };
            (scope, path) = (one_copy(inner, &name, index)?, rest);
        }
        let (name, index) = split_index(path);
        one_copy(&self.wires(scope, &name)?, &name, index)
    }

    fn taps(&mut self, options: &Options) -> Vec<(String, Wire)> {
        let patch = &self.layout.scopes[0].patch;
        let first = patch.outputs().next().map(str::to_owned);
        let names = if options.taps.is_empty() { first.as_slice() } else { &options.taps };
        if names.is_empty() {
            let start = Place { source: patch.source.clone(), span: 0..0 };
            let cure = "add a node with `type = \"output\"` and `in = \"some_node\"`".to_owned();
            self.notes.add(start.error("this patch has no output").cure(cure));
        }
        let mut tap = |name: &String| {
            let wire = self.tap(name).map_err(|error| error.into_iter().for_each(|error| self.notes.add(error)));
            Some((name.clone(), wire.ok()?))
        };
        names.iter().filter_map(&mut tap).collect()
    }

    fn warn_of_unused(&mut self) {
        if !self.notes.errors.is_empty() {
            return;
        }
        for (index, scope) in self.layout.scopes.iter().enumerate() {
            for (member, (name, text)) in scope.patch.nodes.iter().enumerate() {
                if text.kind.as_deref() != Some("output") && !self.used.contains(&(index, member)) {
                    self.report(index, text.place.warning(format!("nothing uses node `{name}`, so it does not run")));
                }
            }
            for (name, _) in scope.params.values.iter().filter(|(_, (_, is_used))| !is_used.get()) {
                let warning = scope.patch.params[name].place.warning(format!("nothing uses param `{name}`"));
                self.report(index, warning.cure(format!("write \"${name}\" where its value belongs")));
            }
        }
    }
}

fn default_of(field: &Field) -> Given {
    match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => Given::Number(range.default),
        FieldKind::Choice(_) => Given::Number(0.0),
        FieldKind::Flag(flag) => Given::Number(f64::from(u8::from(flag))),
        FieldKind::Text(text) => Given::Text(text.into()),
        _ => Given::Nothing,
    }
}

/// Takes the `[2]` out of `node[2].port`.
fn split_index(step: &str) -> (String, Option<usize>) {
    let parts = step.split_once('[').and_then(|(name, rest)| Some((name, rest.split_once(']')?)));
    let indexed = parts.and_then(|(name, (index, port))| Some((format!("{name}{port}"), Some(index.parse().ok()?))));
    indexed.unwrap_or((step.to_owned(), None))
}

fn one_copy<T: Copy>(copies: &[T], name: &str, index: Option<usize>) -> Outcome<T> {
    let (name, last) = (name.split('.').next().unwrap_or(name), copies.len().saturating_sub(1));
    let chosen = index.or((last == 0).then_some(0)).and_then(|index| copies.get(index).copied());
    chosen.ok_or_else(|| {
        Some(Diagnostic::new(format!("name one copy of `{name}`, from `{name}[0]` to `{name}[{last}]`")))
    })
}
