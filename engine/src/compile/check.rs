//! Checks each node's keys against its declaration, and finds the wires that they name.

use super::advice;
use super::argument::{Argument, ArgumentKind};
use super::checked::{CheckedField, CheckedNode, CheckedPatch, RequestedTap, WireRef};
use super::context::{Context, Reported};
use super::flat::{FlatPatch, TOP_SCOPE};
use super::numbers::number_within;
use super::rows::RowReader;
use super::wire_names::{NoWire, WireNames};
use crate::built_in::Conversion;
use crate::diagnostic::{Diagnostic, Place};
use crate::formula::KnobFormula;
use crate::graph::Wire;
use crate::limits;
use crate::node::routing::{ChannelChoice, INPUT_CHANNEL, INPUT_SIGNAL};
use crate::node::{Field, FieldKind, FieldValue, Range, Role};
use crate::patch::{choice_in, flag_in};
use crate::unit::Unit;

pub(super) fn check(context: &Context, flat: &FlatPatch) -> CheckedPatch {
    let mut checker = Checker { context, flat, names: WireNames::new(context, flat), wire_count: 0 };
    let unchecked = (0..flat.nodes.len()).take_while(|_| !context.has_given_up());
    let nodes = unchecked.map(|node| checker.check_node(node)).collect();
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
            let value = self.check_field(node, field, &mut checked);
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
                let cure = advice::for_key(self.context, declaration, key);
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

    fn check_field(&mut self, node: usize, field: &Field, checked: &mut CheckedNode) -> Result<CheckedField, Reported> {
        let scope = self.flat.nodes[node].scope;
        let written = self.flat.written(node);
        match self.flat.value_of(self.context, node, field) {
            Some(argument) if !field.is_output() => {
                let value = self.check_value(field, &argument, &mut checked.column_units)?;
                if matches!(value, CheckedField::Knob { .. }) || matches!(field.kind, FieldKind::Setting(_)) {
                    checked.given_numbers.extend(argument.quantity().map(|number| (field.name, number)));
                }
                Ok(value)
            }
            _ if field.is_required() => {
                let error =
                    written.place.error(format!("node `{}` needs `{}`", self.flat.local_name(node), field.name));
                Err(self.report(scope, error.with_cure(format!("`{}`: {}", field.name, field.doc))))
            }
            _ => Ok(default_of(field)),
        }
    }

    fn check_value(
        &mut self,
        field: &Field,
        argument: &Argument,
        column_units: &mut Vec<Unit>,
    ) -> Result<CheckedField, Reported> {
        if argument.is_broken() {
            return Err(Reported);
        }
        let key = field.name;
        match field.kind {
            FieldKind::Input { .. } => Ok(CheckedField::Wires(vec![self.one_wire(key, argument)?])),
            FieldKind::Inputs(_) => self.wire_list(key, argument).map(CheckedField::Wires),
            FieldKind::Knob(_) if self.is_meant_as_wire(argument) => {
                Ok(CheckedField::Wires(vec![self.one_wire(key, argument)?]))
            }
            FieldKind::Knob(range) => self.check_knob(field, range, argument),
            FieldKind::Rows(units) => {
                let table = RowReader { context: self.context, flat: self.flat, key, units }
                    .read(self.rows(key, units, argument)?)?;
                *column_units = table.column_units;
                Ok(CheckedField::Value(FieldValue::Rows(table.numbers.into())))
            }
            _ => {
                self.context.fix(argument.formula_step);
                self.check_constant(field, argument).map(CheckedField::Value)
            }
        }
    }

    /// A number on a key that takes any unit is converted later, when its node's unit is known.
    fn check_knob(&self, field: &Field, mut range: Range, argument: &Argument) -> Result<CheckedField, Reported> {
        let mut written_in = None;
        if field.takes_any_unit() {
            range.unit = Unit::Any;
            written_in = argument.quantity().ok().map(|quantity| quantity.unit());
        }
        let formula =
            |step: usize| KnobFormula { set: 0, step, unit: range.unit, written_in, min: range.min, max: range.max };
        Ok(CheckedField::Knob {
            number: self.number(field, range, argument)?,
            formula: argument.formula_step.map(formula),
            written_in: written_in.unwrap_or(Unit::Plain),
        })
    }

    fn rows<'r>(&mut self, key: &str, units: &[Unit], argument: &'r Argument) -> Result<&'r [Argument], Reported> {
        match &argument.kind {
            ArgumentKind::List(rows) if !rows.is_empty() => {
                self.count_wires(rows.len(), &argument.place)?;
                Ok(rows)
            }
            _ => Err(self.refuse(key, argument, &format!("a list of rows, each of {} numbers", units.len()))),
        }
    }

    fn number(&self, field: &Field, range: Range, argument: &Argument) -> Result<f64, Reported> {
        let number = number_within(range, field.name, argument, self.context.clock.hz()).map_err(|error| {
            let hint = match &argument.kind {
                ArgumentKind::Text(text) if argument.quantity().is_err() => {
                    advice::for_mixed_up_names(&self.flat.scopes[argument.scope].patch, text)
                }
                _ => advice::for_range(range, argument),
            };
            self.report(argument.scope, self.blaming_params(argument, error.with_hint(hint)))
        })?;
        if range.whole && argument.quantity().is_ok_and(|quantity| quantity.is_bare()) {
            self.context.formulas.borrow_mut().want_whole(argument.formula_step);
        }
        if let Some(warning) = advice::doubt(field, range, argument) {
            self.report(argument.scope, warning);
        }
        Ok(number)
    }

    /// A user who has set a param knows nothing of the key that it leads to.
    fn blaming_params(&self, argument: &Argument, error: Diagnostic) -> Diagnostic {
        let formulas = self.context.formulas.borrow();
        let top = &self.flat.scopes[TOP_SCOPE];
        let is_set = |name: &&str| {
            top.params[*name].argument.place.source.name() != top.patch.params[*name].default.place.source.name()
        };
        let read =
            argument.formula_step.filter(|_| self.context.gives_hints()).map(|step| formulas.params_read_by(step));
        let Some(name) = read.into_iter().flatten().find(is_set) else { return error };
        let set = &top.params[name].argument;
        let message = format!("`{name}` cannot be {} here: inside the patch, {}", set.spelled(), error.message());
        set.place.error(message).with_hint(error.cure().map(ToString::to_string))
    }

    fn check_constant(&mut self, field: &Field, argument: &Argument) -> Result<FieldValue, Reported> {
        let key = field.name;
        match (field.kind, &argument.kind) {
            (FieldKind::Setting(_), _) if self.flat.names_a_node(argument) => {
                Err(self.refuse(key, argument, "a number, because it is read only when the node is built"))
            }
            (FieldKind::Setting(range), _) => self.number(field, range, argument).map(FieldValue::Number),
            (FieldKind::Choice(words), _) => {
                let spelled = argument.spelled();
                match choice_in(&spelled, words) {
                    Some(position) => Ok(FieldValue::Number(position as f64)),
                    None => Err(self.refuse(key, argument, &format!("one of `{}`", words.join("`, `")))),
                }
            }
            (FieldKind::Flag(_), ArgumentKind::Flag(flag)) => Ok(FieldValue::Number(f64::from(*flag))),
            (FieldKind::Flag(_), _) => match flag_in(&argument.spelled()) {
                Some(flag) => Ok(FieldValue::Number(f64::from(flag))),
                None => Err(self.refuse(key, argument, "true or false")),
            },
            (FieldKind::Text(_), ArgumentKind::List(_)) => Err(self.refuse(key, argument, "text in quotes")),
            (FieldKind::Text(_), _) => Ok(FieldValue::Text(argument.spelled().into())),
            _ => Ok(FieldValue::Nothing),
        }
    }

    fn count_wires(&mut self, count: usize, place: &Place) -> Result<(), Reported> {
        self.wire_count += count;
        if self.wire_count > limits::WIRES {
            let message = format!("this passes the limit of {} wires and rows", limits::WIRES);
            return Err(self.context.give_up(place.error(message)));
        }
        Ok(())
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
            ArgumentKind::List(items) => {
                // Every item is read, also after a mistake, so that each one's mistake is reported.
                let context = self.context;
                let read: Vec<_> =
                    items.iter().take_while(|_| !context.has_given_up()).map(|item| self.wires(key, item)).collect();
                Ok(read.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
            }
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
        let written = |wire: Wire| WireRef {
            wire,
            place: place.clone(),
            scope: *scope,
            bare_unit: argument.bare_unit,
            conversion: Conversion::NONE,
        };
        Ok(wires.into_iter().map(written).collect())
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
        FieldKind::Knob(range) => {
            return CheckedField::Knob { number: range.default, formula: None, written_in: Unit::Plain };
        }
        FieldKind::Setting(range) => FieldValue::Number(range.default),
        FieldKind::Choice(_) => FieldValue::Number(0.0),
        FieldKind::Flag(flag) => FieldValue::Number(f64::from(flag)),
        FieldKind::Text(text) => FieldValue::Text(text.into()),
        _ => FieldValue::Nothing,
    };
    CheckedField::Value(value)
}
