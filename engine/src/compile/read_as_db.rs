//! Finds the nodes whose result some reader counts in dB.
//!
//! A `by` of `"-6 dB"` usually means a half. But a swell from 0 to 1 times `"-6 dB"`, on its way to
//! a key that counts dB, is meant to end at -6. Only the readers can tell the two apart.

use super::checked::CheckedNode;
use super::flat::FlatPatch;
use super::route::Routes;
use crate::node::{Declaration, FieldKind, UnitRole};
use crate::unit::Unit;

/// One flag for each node.
pub(super) fn read_as_db(flat: &FlatPatch, routes: &Routes, nodes: &[CheckedNode]) -> Vec<bool> {
    let mut is_read_as_db = vec![false; nodes.len()];
    for &reader in routes.groups.iter().rev().flat_map(|group| &group.nodes) {
        let declaration = flat.nodes[reader].declaration;
        let checked = &nodes[reader];
        for (position, field) in declaration.fields.iter().enumerate() {
            let FieldKind::Knob(range) = field.kind else { continue };
            let counts_db = match field.unit_role {
                UnitRole::Shared | UnitRole::Factor => is_read_as_db[reader],
                UnitRole::Chosen => chosen_unit(declaration, checked) == Unit::Db,
                UnitRole::LookedUp => checked.column_units.first() == Some(&Unit::Db),
                UnitRole::Own | UnitRole::Measures(_) => range.unit == Unit::Db,
            };
            for written in checked.wires(position) {
                let param_counts_db = written.bare_unit.is_some_and(|one| one.unit() == Unit::Db);
                if let Ok(source) = routes.source(written.wire) {
                    is_read_as_db[source.node] |= counts_db || param_counts_db;
                }
            }
        }
    }
    is_read_as_db
}

/// What a node's choice `unit` names.
pub(super) fn chosen_unit(declaration: &Declaration, checked: &CheckedNode) -> Unit {
    let word = declaration.fields.iter().enumerate().find_map(|(position, field)| match field.kind {
        FieldKind::Choice(words) if field.name == "unit" => Some(words[checked.number(position)? as usize]),
        _ => None,
    });
    word.and_then(Unit::named).unwrap_or(Unit::Any)
}
