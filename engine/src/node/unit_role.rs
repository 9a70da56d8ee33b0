//! How a field bears on the unit of its node's control outputs.

use crate::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UnitRole {
    /// A key that counts its declared unit, or an output of plain numbers.
    Own,
    /// All of a node's fields with this role count one unit, which is whatever the patch gives them.
    Shared,
    /// It multiplies the node's first shared knob.
    Factor,
    /// It is looked up in the first column of the node's rows, and so counts what that counts.
    LookedUp,
    /// It counts what the node's choice `unit` names.
    Chosen,
    /// An output that always counts this.
    Measures(Unit),
}
