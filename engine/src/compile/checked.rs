//! Nodes whose keys have been read.

use super::wire_unit::WireUnit;
use crate::built_in::Conversion;
use crate::diagnostic::Place;
use crate::formula::KnobFormula;
use crate::graph::Wire;
use crate::name_id::NameId;
use crate::node::routing::ChannelChoice;
use crate::node::{Declaration, FieldKind, FieldValue};
use crate::quantity::Quantity;
use crate::unit::Unit;

/// A wire as it was written. Its source may still be a routing node.
#[derive(Clone)]
pub(super) struct WireRef {
    pub wire: Wire,
    pub place: Place,
    /// The scope that it is written in.
    pub scope: usize,
    /// If it came through a param with a unit, what the bare number 1 means there.
    pub bare_unit: Option<Quantity>,
    /// From the wire's unit to that of the knob which reads it.
    pub conversion: Conversion,
}

pub(super) enum CheckedField {
    /// Anything but a knob or a wire.
    Value(FieldValue),
    /// A knob that is given a number.
    Knob {
        number: f64,
        formula: Option<KnobFormula>,
        /// On a key that takes any unit, the one that it is written in. On any other, `Plain`.
        written_in: Unit,
    },
    Wires(Vec<WireRef>),
}

#[derive(Default)]
pub(super) struct CheckedNode {
    /// One for each field of its declaration.
    pub fields: Vec<CheckedField>,
    /// Each key that is given a number, with that in the unit that it was given in.
    pub given_numbers: Vec<(&'static str, Quantity)>,
    /// For an input of a subpatch, what the includer wired to it.
    pub feed: Option<WireRef>,
    /// For an input, the channel that it reads, unless it reads them all.
    pub channel: Option<ChannelChoice>,
    /// For each column of its rows that takes any unit, the one that it is written in.
    pub column_units: Vec<Unit>,
    /// The unit of the fields that share theirs, once units have been resolved.
    pub shared_unit: Option<WireUnit>,
    /// Whether one of its keys has a mistake.
    pub is_broken: bool,
}

impl CheckedNode {
    pub fn wires(&self, field: usize) -> &[WireRef] {
        match &self.fields[field] {
            CheckedField::Wires(wires) => wires,
            _ => &[],
        }
    }

    pub fn all_wires(&self) -> impl Iterator<Item = &WireRef> {
        (0..self.fields.len()).flat_map(|field| self.wires(field)).chain(&self.feed)
    }

    pub fn number(&self, field: usize) -> Option<f64> {
        match self.fields[field] {
            CheckedField::Value(FieldValue::Number(number)) => Some(number),
            _ => None,
        }
    }

    /// What its choice `unit` names.
    pub fn chosen_unit(&self, declaration: &Declaration) -> Unit {
        let word = declaration.fields.iter().enumerate().find_map(|(position, field)| match field.kind {
            FieldKind::Choice(words) if field.name == "unit" => Some(words[self.number(position)? as usize]),
            _ => None,
        });
        word.and_then(Unit::named).unwrap_or(Unit::Any)
    }

    pub fn flag(&self, field: usize) -> bool {
        self.number(field) == Some(1.0)
    }

    pub fn text(&self, field: usize) -> Option<&str> {
        match &self.fields[field] {
            CheckedField::Value(FieldValue::Text(text)) => Some(text),
            _ => None,
        }
    }
}

/// A wire that the host asked for.
pub(super) struct RequestedTap {
    pub name: String,
    pub wire: Wire,
}

pub(super) struct CheckedPatch {
    /// One for each node of the flat patch.
    pub nodes: Vec<CheckedNode>,
    pub taps: Vec<RequestedTap>,
    /// Every wire, under each name that a host can probe it by.
    pub named_wires: Vec<(NameId, Wire)>,
}
