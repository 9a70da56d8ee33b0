//! The points of a line that is written in a patch.

use melisma_engine::prelude::*;

use super::range::ANY;

/// The rows as `[x, y]`, refused unless they are in order of `x` and fit a control.
pub(super) fn rising_points(setup: &mut Setup, rows: Rows) -> Result<Vec<[f64; 2]>, Refusal> {
    let points = setup.rows::<2>(rows);
    if let Some(huge) = points.as_flattened().iter().find(|number| !ANY.contains(number)) {
        return Err(Refusal::new(rows.name(), format!("{huge:e} is too large for a control")));
    }
    for index in 1..points.len() {
        if points[index][0] < points[index - 1][0] {
            let message = format!("point {} lies before the one ahead of it; list them in order", index + 1);
            return Err(Refusal::new(rows.name(), message));
        }
    }
    setup.reserve(rows.name(), size_of_val(points))?;
    Ok(setup.rows(rows).to_vec())
}
