//! Checks each node's keys against its declaration, and finds the wires that they name.

use super::argument::{Argument, ArgumentKind};
use super::checked::{CheckedField, CheckedNode, CheckedPatch, RequestedTap, WireRef};
use super::context::{Context, Reported};
use super::flat::{FlatPatch, TOP_SCOPE};
use super::numbers::{number_in, number_within};
use super::wire_names::{NoWire, WireNames};
use crate::diagnostic::{Cure, Diagnostic, Place};
use crate::formula::KnobFormula;
use crate::limits;
use crate::node::routing::{ChannelChoice, INPUT_CHANNEL, INPUT_SIGNAL};
use crate::node::{Field, FieldKind, FieldValue, Range, Role};
use crate::unit::Unit;

pub(super) fn check(context: &Context, flat: &FlatPatch) -> CheckedPatch {
    let mut checker = Checker { context, flat, names: WireNames::new(context, flat), wire_count: 0 };
    let nodes = (0..flat.nodes.len()).map(|node| checker.check_node(node)).collect();
    let taps = checker.find_taps();
    let named_wires = checker.names.all();
    // A mistake leaves things unused that were meant to be used.
    if !context.has_errors() {
        checker.warn_of_unused();
    }
    CheckedPatch { nodes, taps, named_wires }
}

struct Checker<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    names: WireNames<'a>,
    wire_count: usize,
}

impl Checker<'_> {
    fn report(&self, scope: usize, diagnostic: Diagnostic) -> Reported {
        self.flat.report(self.context, scope, diagnostic)
    }

    fn refuse(&self, key: &str, argument: &Argument, wanted: &str) -> Reported {
        let error = argument.place.error(format!("`{key}` takes {wanted}, not `{}`", argument.spelled()));
        self.report(argument.scope, error)
    }

    fn check_node(&mut self, node: usize) -> CheckedNode {
        let declaration = self.flat.nodes[node].declaration;
        self.refuse_unknown_keys(node);
        let mut checked = CheckedNode::default();
        for field in &declaration.fields {
            let value = self.check_field(node, field);
            checked.is_broken |= value.is_err();
            checked.fields.push(value.unwrap_or(CheckedField::Value(FieldValue::Nothing)));
        }
        if matches!(declaration.role, Role::Input) {
            checked.is_broken |= self.check_input(node, &mut checked).is_err();
        }
        checked
    }

    fn refuse_unknown_keys(&self, node: usize) {
        let declaration = self.flat.nodes[node].declaration;
        let type_name = declaration.name;
        for (key, written) in &self.flat.written(node).keys {
            if !declaration.keys().any(|known| known == key) {
                let error = written.key_place.error(format!("`{type_name}` has no key `{key}`"));
                let hint = self.context.hint(key, declaration.keys());
                let cure = hint.map_or(Cure::SeeKeys { type_name: type_name.to_owned() }, Cure::Text);
                self.report(self.flat.nodes[node].scope, error.with_cure(cure));
            }
        }
    }

    fn check_input(&mut self, node: usize, checked: &mut CheckedNode) -> Result<(), Reported> {
        let scope = self.flat.nodes[node].scope;
        let name = self.flat.local_name(node);
        if let Some(feed) = self.flat.scopes[scope].feeds.get(name) {
            checked.feed = Some(self.one_wire(name, feed)?);
        }
        let registry = self.context.registry;
        if let Some(signal) = checked.text(INPUT_SIGNAL)
            && registry.port_type(signal).is_none()
        {
            let hint = self.context.hint(signal, registry.port_types().iter().map(|known| known.name()));
            let error = self.flat.written(node).place_of("signal").error(format!("unknown port type `{signal}`"));
            return Err(self.report(scope, error.with_hint(hint)));
        }
        checked.channel = self.chosen_channel(node, checked)?;
        Ok(())
    }

    fn chosen_channel(&self, input: usize, checked: &CheckedNode) -> Result<Option<ChannelChoice>, Reported> {
        let Some(text) = checked.text(INPUT_CHANNEL).filter(|text| *text != "all") else { return Ok(None) };
        let message = match ChannelChoice::parse(text) {
            Some(choice) if checked.text(INPUT_SIGNAL) == Some("audio") => return Ok(Some(choice)),
            Some(_) => "only an input of audio has channels to choose from".to_owned(),
            None => format!("`channel` takes a number from 1, `mix` or `all`, not `{text}`"),
        };
        Err(self.report(self.flat.nodes[input].scope, self.flat.written(input).place_of("channel").error(message)))
    }

    fn check_field(&mut self, node: usize, field: &Field) -> Result<CheckedField, Reported> {
        let scope = self.flat.nodes[node].scope;
        let written = self.flat.written(node);
        match written.keys.get(field.name) {
            Some(key) if !field.is_output() => {
                self.check_value(field, &self.flat.fill(self.context, scope, &key.value))
            }
            _ if field.is_required() => {
                let error =
                    written.place.error(format!("node `{}` needs `{}`", self.flat.local_name(node), field.name));
                Err(self.report(scope, error.with_cure(format!("`{}`: {}", field.name, field.doc))))
            }
            _ => Ok(default_of(field)),
        }
    }

    fn check_value(&mut self, field: &Field, argument: &Argument) -> Result<CheckedField, Reported> {
        if argument.is_broken() {
            return Err(Reported);
        }
        let key = field.name;
        match field.kind {
            FieldKind::Input { .. } => Ok(CheckedField::Wires(vec![self.one_wire(key, argument)?])),
            FieldKind::Inputs(_) => self.wire_list(key, argument).map(CheckedField::Wires),
            FieldKind::Knob(range) if self.is_meant_as_wire(argument) => {
                self.check_wire_unit(key, range.unit, argument)?;
                Ok(CheckedField::Wires(vec![self.one_wire(key, argument)?]))
            }
            FieldKind::Knob(range) => {
                let formula =
                    |step: usize| KnobFormula { set: 0, step, unit: range.unit, min: range.min, max: range.max };
                Ok(CheckedField::Knob {
                    number: self.number(key, range, argument)?,
                    formula: argument.formula_step.map(formula),
                })
            }
            _ => {
                self.context.fix(argument.formula_step);
                self.check_constant(field, argument).map(CheckedField::Value)
            }
        }
    }

    fn number(&self, key: &str, range: Range, argument: &Argument) -> Result<f64, Reported> {
        number_within(range, key, argument, self.context.clock.hz()).map_err(|error| self.report(argument.scope, error))
    }

    fn check_constant(&mut self, field: &Field, argument: &Argument) -> Result<FieldValue, Reported> {
        let key = field.name;
        match (field.kind, &argument.kind) {
            (FieldKind::Setting(_), _) if self.flat.names_a_node(argument) => {
                Err(self.refuse(key, argument, "a number, because it is read only when the node is built"))
            }
            (FieldKind::Setting(range), _) => self.number(key, range, argument).map(FieldValue::Number),
            (FieldKind::Choice(words), _) => {
                let spelled = argument.spelled();
                match words.iter().position(|word| *word == spelled) {
                    Some(position) => Ok(FieldValue::Number(position as f64)),
                    None => Err(self.refuse(key, argument, &format!("one of `{}`", words.join("`, `")))),
                }
            }
            (FieldKind::Flag(_), ArgumentKind::Flag(flag)) => Ok(FieldValue::Number(f64::from(*flag))),
            (FieldKind::Flag(_), _) => Err(self.refuse(key, argument, "true or false")),
            (FieldKind::Text(_), ArgumentKind::List(_)) => Err(self.refuse(key, argument, "text in quotes")),
            (FieldKind::Text(_), _) => Ok(FieldValue::Text(argument.spelled().into())),
            (FieldKind::Rows(units), ArgumentKind::List(rows)) if !rows.is_empty() => {
                let numbers = self.each_item(rows, |checker, row| checker.row(key, units, row))?;
                Ok(FieldValue::Rows(numbers.into()))
            }
            (FieldKind::Rows(units), _) => {
                Err(self.refuse(key, argument, &format!("a list of rows, each of {} numbers", units.len())))
            }
            _ => Ok(FieldValue::Nothing),
        }
    }

    /// Reads every item of a list, also after a mistake, so that each one's mistake is reported.
    fn each_item<T>(
        &mut self,
        items: &[Argument],
        read: impl Fn(&mut Self, &Argument) -> Result<Vec<T>, Reported>,
    ) -> Result<Vec<T>, Reported> {
        let mut values = Vec::new();
        let mut outcome = Ok(());
        for item in items {
            match read(self, item) {
                Ok(more) => values.extend(more),
                Err(reported) => outcome = Err(reported),
            }
        }
        outcome.map(|()| values)
    }

    fn count_wires(&mut self, count: usize, place: &Place) -> Result<(), Reported> {
        self.wire_count += count;
        if self.wire_count > limits::WIRES {
            let message = format!("this passes the limit of {} wires and rows", limits::WIRES);
            return Err(self.context.give_up(place.error(message)));
        }
        Ok(())
    }

    fn row(&mut self, key: &str, units: &[Unit], row: &Argument) -> Result<Vec<f64>, Reported> {
        self.count_wires(1, &row.place)?;
        let cells = match &row.kind {
            ArgumentKind::List(cells) if cells.len() == units.len() => cells,
            ArgumentKind::Broken => return Err(Reported),
            _ => {
                let error = row.place.error(format!("each row of `{key}` is a list of {} numbers", units.len()));
                return Err(self.report(row.scope, error));
            }
        };
        let mut numbers = Vec::new();
        for (cell, &unit) in cells.iter().zip(units) {
            self.context.fix(cell.formula_step);
            let number = number_in(unit, key, cell, self.context.clock.hz());
            numbers.push(number.map_err(|error| self.report(row.scope, error))?);
        }
        Ok(numbers)
    }

    /// Nothing converts a wire, so through a param it must mean what a number there means.
    fn check_wire_unit(&self, key: &str, unit: Unit, argument: &Argument) -> Result<(), Reported> {
        let Some(one) = argument.bare_unit.filter(|one| one.to(unit, self.context.clock.hz()) != Some(1.0)) else {
            return Ok(());
        };
        let read = format!("1 {}", unit.symbol());
        let message = format!("here 1 means {one}, but `{key}` would read 1 on a wire as {}", read.trim_end());
        let cure = format!("give a number, or write the param in the unit of `{key}`");
        Err(self.report(argument.scope, argument.place.error(message).with_cure(cure)))
    }

    /// Text is meant as a wire if it names a node, or is one word that is no number.
    fn is_meant_as_wire(&self, argument: &Argument) -> bool {
        let ArgumentKind::Text(text) = &argument.kind else { return false };
        let is_one_word = text.starts_with(char::is_alphabetic) && !text.contains([' ', '(', '#']);
        self.flat.names_a_node(argument) || (is_one_word && argument.quantity().is_err())
    }

    fn wire_list(&mut self, key: &str, argument: &Argument) -> Result<Vec<WireRef>, Reported> {
        match &argument.kind {
            ArgumentKind::List(items) if items.is_empty() => Err(self.refuse(key, argument, "at least one wire")),
            ArgumentKind::List(items) => self.each_item(items, |checker, item| checker.wires(key, item)),
            _ => self.wires(key, argument),
        }
    }

    fn one_wire(&mut self, key: &str, argument: &Argument) -> Result<WireRef, Reported> {
        let mut wires = self.wires(key, argument)?;
        if wires.len() > 1 {
            let error = argument.place.error(format!("`{key}` takes one wire, and this names {} copies", wires.len()));
            return Err(self.report(argument.scope, error.with_cure("sum the copies with a `mix` node")));
        }
        Ok(wires.remove(0))
    }

    /// The wire that one name means, or one for each copy.
    fn wires(&mut self, key: &str, argument: &Argument) -> Result<Vec<WireRef>, Reported> {
        let Argument { place, scope, .. } = argument;
        let not_a_wire = || place.error(format!("`{key}` takes a wire, not `{}`", argument.spelled()));
        let name = match &argument.kind {
            ArgumentKind::Text(name) => name,
            ArgumentKind::Broken => return Err(Reported),
            ArgumentKind::List(_) => {
                return Err(self.report(*scope, not_a_wire().with_cure("sum several with a `mix` node")));
            }
            _ => return Err(self.report(*scope, not_a_wire().with_cure("name a node"))),
        };
        let wires = match self.names.resolve(*scope, name) {
            Ok(wires) => wires,
            Err(NoWire::Mistake(error)) => return Err(self.report(*scope, error.at(place))),
            Err(NoWire::Broken(reported)) => return Err(reported),
        };
        self.count_wires(wires.len(), place)?;
        Ok(wires.into_iter().map(|wire| WireRef { wire, place: place.clone(), scope: *scope }).collect())
    }

    fn find_taps(&mut self) -> Vec<RequestedTap> {
        let patch = &self.flat.scopes[TOP_SCOPE].patch;
        let mut names = self.context.options.taps.clone();
        if names.is_empty() {
            names.extend(patch.outputs().next().map(str::to_owned));
        }
        if names.is_empty() {
            let error = Place { source: patch.source.clone(), span: 0..0 }.error("this patch has no output");
            self.context.report(error.with_cure("add a node with `type = \"output\"` and `in = \"some_node\"`"));
        }
        let mut taps = Vec::new();
        for name in names {
            match self.names.resolve_for_host(&name) {
                Ok(wire) => taps.push(RequestedTap { name, wire }),
                Err(NoWire::Mistake(error)) => _ = self.context.report(error),
                Err(NoWire::Broken(_)) => {}
            }
        }
        taps
    }

    fn warn_of_unused(&self) {
        for (position, scope) in self.flat.scopes.iter().enumerate() {
            for (member, (name, written)) in scope.patch.nodes.iter().enumerate() {
                let is_output = written.type_name.as_deref() == Some("output");
                if !is_output && !self.names.was_named(position, member) {
                    let warning = written.place.warning(format!("nothing uses node `{name}`, so it does not run"));
                    self.report(position, warning);
                }
            }
            for (name, param) in &scope.params {
                if !param.is_used.get() {
                    let warning = scope.patch.params[name].place.warning(format!("nothing uses param `{name}`"));
                    self.report(position, warning.with_cure(format!("write \"${name}\" where its value belongs")));
                }
            }
        }
    }
}

fn default_of(field: &Field) -> CheckedField {
    let value = match field.kind {
        FieldKind::Knob(range) => return CheckedField::Knob { number: range.default, formula: None },
        FieldKind::Setting(range) => FieldValue::Number(range.default),
        FieldKind::Choice(_) => FieldValue::Number(0.0),
        FieldKind::Flag(flag) => FieldValue::Number(f64::from(flag)),
        FieldKind::Text(text) => FieldValue::Text(text.into()),
        _ => FieldValue::Nothing,
    };
    CheckedField::Value(value)
}
