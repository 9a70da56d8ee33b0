//! The keys of a listed node, with their values.

use std::sync::Arc;

use crate::compile::argument::{Argument, ArgumentKind};
use crate::compile::checked::{CheckedField, CheckedNode};
use crate::graph::{KeyValue, ListedKey, ListedNumber, NumberRange};
use crate::node::{Field, FieldKind, FieldValue, Range};
use crate::patch::{Param, Value, WrittenNode};
use crate::quantity::Quantity;
use crate::unit::Unit;

pub(super) struct KeyLister<'a> {
    pub written: &'a WrittenNode,
    pub rate_hz: f64,
    /// For each step of the formulas, whether it reads an automated param.
    pub is_automated: &'a [bool],
}

impl KeyLister<'_> {
    fn written_value(&self, key: &str) -> Option<&Value> {
        self.written.keys.get(key).map(|written| &written.value)
    }

    pub fn key(&self, name: &str, doc: Arc<str>, value: KeyValue) -> ListedKey {
        let written = self.written_value(name).map(|value| value.kind.to_string());
        ListedKey { name: name.to_owned(), doc, written, value }
    }

    /// The value on the field at this position of a node type.
    pub fn field_value(&self, field: &Field, node: &CheckedNode, position: usize) -> KeyValue {
        let given = node.given_numbers.iter().find(|(key, _)| *key == field.name).map(|&(_, number)| number);
        match (field.kind, &node.fields[position]) {
            (FieldKind::Input { .. }, _) | (_, CheckedField::Wires(_)) => KeyValue::Wires,
            (FieldKind::Knob(range), CheckedField::Knob { formula, .. }) => {
                self.field_number(field, range, given, formula.map(|formula| formula.step))
            }
            (FieldKind::Setting(range), _) => self.field_number(field, range, given, None),
            (FieldKind::Choice(words), &CheckedField::Value(FieldValue::Number(position))) => {
                KeyValue::Text(words[position as usize].to_owned())
            }
            (_, &CheckedField::Value(FieldValue::Number(flag))) => KeyValue::Text((flag != 0.0).to_string()),
            (_, CheckedField::Value(FieldValue::Text(text))) => KeyValue::Text(text.to_string()),
            _ => KeyValue::Text(self.written_value(field.name).map(|rows| rows.kind.to_string()).unwrap_or_default()),
        }
    }

    fn field_number(&self, field: &Field, range: Range, given: Option<Quantity>, step: Option<usize>) -> KeyValue {
        let key_unit = if field.takes_any_unit() { Unit::Any } else { range.unit };
        let default = Quantity::of(range.default, key_unit);
        let value = given.map_or(default, |given| given.or_unit_of(default));
        let written = match self.written_value(field.name).map(|written| written.kind.quantity()) {
            Some(Ok(written)) => written.or_unit_of(default),
            // It follows from params.
            Some(Err(_)) => return self.number(value, None, step),
            None => default,
        };
        let as_written = |bound: f64| match written.unit() {
            Unit::Db if key_unit == Unit::Ratio => 20.0 * bound.max(0.0).log10(),
            _ => bound / written.with_value(1.0).to(key_unit, self.rate_hz).unwrap_or(1.0),
        };
        let range = NumberRange {
            written,
            min: as_written(range.min),
            max: as_written(range.max),
            is_whole: range.whole && written.unit() != Unit::Seconds,
            glides: matches!(field.kind, FieldKind::Knob(_)),
        };
        self.number(value, Some(range), None)
    }

    /// The value that a subpatch's param was given.
    pub fn param_value(&self, name: &str, param: &Param, argument: &Argument) -> KeyValue {
        let ArgumentKind::Number(value) = argument.kind else { return KeyValue::Text(argument.spelled()) };
        let written = self.written_value(name).unwrap_or(&param.default).kind.quantity().ok();
        let bounds = param.numeric_bounds().filter(|_| param.choices.is_empty());
        let range = written.zip(bounds).map(|(written, bounds)| {
            let written = written.or_unit_of(bounds.usual);
            let as_written =
                |bound: Option<Quantity>| bound?.or_unit_of(bounds.usual).in_unit_at(written, self.rate_hz);
            NumberRange {
                written,
                min: as_written(bounds.min).unwrap_or(f64::NEG_INFINITY),
                max: as_written(bounds.max).unwrap_or(f64::INFINITY),
                is_whole: false,
                glides: false,
            }
        });
        self.number(value, range, argument.formula_step)
    }

    fn number(&self, value: Quantity, range: Option<NumberRange>, formula_step: Option<usize>) -> KeyValue {
        if formula_step.is_some_and(|step| self.is_automated[step]) {
            return KeyValue::Automated;
        }
        KeyValue::Number(ListedNumber { value, range, formula_step })
    }
}
