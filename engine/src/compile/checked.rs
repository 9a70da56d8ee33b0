//! Nodes whose keys have been read.

use crate::diagnostic::Place;
use crate::formula::KnobFormula;
use crate::graph::Wire;
use crate::name_id::NameId;
use crate::node::FieldValue;
use crate::node::routing::ChannelChoice;

/// A wire as it was written. Its source may still be a routing node.
#[derive(Clone)]
pub(super) struct WireRef {
    pub wire: Wire,
    pub place: Place,
    /// The scope that it is written in.
    pub scope: usize,
}

pub(super) enum CheckedField {
    /// Anything but a knob or a wire.
    Value(FieldValue),
    /// A knob that is given a number.
    Knob {
        number: f64,
        formula: Option<KnobFormula>,
    },
    Wires(Vec<WireRef>),
}

#[derive(Default)]
pub(super) struct CheckedNode {
    /// One for each field of its declaration.
    pub fields: Vec<CheckedField>,
    /// For an input of a subpatch, what the includer wired to it.
    pub feed: Option<WireRef>,
    /// For an input, the channel that it reads, unless it reads them all.
    pub channel: Option<ChannelChoice>,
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
