//! Finds the nodes whose result some reader counts in dB.
//!
//! A `by` of `"-6 dB"` usually means a half. But a swell from 0 to 1 times `"-6 dB"`, on its way to
//! a key that counts dB, is meant to end at -6. Only the readers can tell the two apart.

use crate::compile::checked::CheckedNode;
use crate::compile::flat::FlatPatch;
use crate::compile::route::Routes;
use crate::node::{FieldKind, UnitRole};
use crate::unit::Unit;

/// One flag for each node.
pub(in crate::compile) fn read_as_db(flat: &FlatPatch, routes: &Routes, nodes: &[CheckedNode]) -> Vec<bool> {
    let mut is_read_as_db = vec![false; nodes.len()];
    for &reader in routes.groups.iter().rev().flat_map(|group| &group.nodes) {
        let declaration = flat.nodes[reader].declaration;
        let checked = &nodes[reader];
        for (position, field) in declaration.fields.iter().enumerate() {
            let FieldKind::Knob(range) = field.kind else { continue };
            let counts_db = match field.unit_role {
                UnitRole::Shared | UnitRole::Factor => is_read_as_db[reader],
                UnitRole::Chosen => checked.chosen_unit(declaration) == Unit::Db,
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
