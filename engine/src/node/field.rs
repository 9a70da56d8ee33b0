//! The description of one input, parameter or output of a node type.

use std::fmt;

use super::unit_role::UnitRole;
use crate::signal::PortType;
use crate::unit::Unit;

/// An input, a parameter or an output of a node type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Field {
    /// The key in a patch, or the port's name.
    pub name: &'static str,
    /// What it is for.
    pub doc: &'static str,
    /// What it takes or gives.
    pub kind: FieldKind,
    pub(crate) unit_role: UnitRole,
}

impl Field {
    pub(crate) const fn new(name: &'static str, doc: &'static str, kind: FieldKind) -> Self {
        Self { name, doc: doc.trim_ascii(), kind, unit_role: UnitRole::Own }
    }

    /// For a control output, the unit that it always has, if there is one.
    pub fn measured_unit(&self) -> Option<Unit> {
        match self.unit_role {
            UnitRole::Measures(unit) => Some(unit),
            _ => None,
        }
    }

    /// Whether a knob takes a number in any unit.
    pub fn takes_any_unit(&self) -> bool {
        matches!(self.kind, FieldKind::Knob(range) if range.unit == Unit::Any || self.unit_role == UnitRole::Factor)
    }

    /// What its bare numbers count, if it takes numbers.
    pub(crate) fn counts(&self) -> Option<Unit> {
        match self.kind {
            FieldKind::Knob(range) | FieldKind::Setting(range) => Some(range.unit),
            FieldKind::Rows(_) => Some(Unit::Any),
            _ => None,
        }
    }

    /// Whether wires start here.
    pub fn is_output(&self) -> bool {
        matches!(self.kind, FieldKind::Output(_))
    }

    /// The type of its wires, if it is a port of one type.
    pub(crate) fn signal(&self) -> Option<PortType> {
        match self.kind {
            FieldKind::Input { signal, .. } | FieldKind::Inputs(signal) | FieldKind::Output(signal) => signal,
            _ => None,
        }
    }

    /// Whether a patch must give this key.
    pub fn is_required(&self) -> bool {
        matches!(self.kind, FieldKind::Input { optional: false, .. } | FieldKind::Inputs(_) | FieldKind::Rows(_))
    }
}

/// What a field takes or gives. A port type of `None` means any type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum FieldKind {
    /// One wire.
    Input {
        /// What the wire must carry.
        signal: Option<PortType>,
        /// Whether it may be left out.
        optional: bool,
    },
    /// A list of wires.
    Inputs(Option<PortType>),
    /// A port that wires start from.
    Output(Option<PortType>),
    /// A number that glides when changed, or a control wire.
    Knob(Range),
    /// A number whose change rebuilds the node.
    Setting(Range),
    /// One of these words; the first is the default.
    Choice(&'static [&'static str]),
    /// True or false, with its default.
    Flag(bool),
    /// Text, with its default.
    Text(&'static str),
    /// A list of rows of numbers in these units.
    Rows(&'static [Unit]),
}

/// The unit, default and bounds of a number.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Range {
    /// The unit of a bare number.
    pub unit: Unit,
    /// The value when the patch gives none.
    pub default: f64,
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
    /// Whether fractions are refused.
    pub whole: bool,
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{} to {} {}", self.min, self.max, self.unit.symbol()).trim_end())
    }
}
