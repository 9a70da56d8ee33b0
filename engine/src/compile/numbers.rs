//! Turns the value of a key into a number in the key's own unit.

use super::argument::Argument;
use crate::diagnostic::Diagnostic;
use crate::node::Range;
use crate::unit::Unit;

pub(super) fn number_in(unit: Unit, key: &str, argument: &Argument, rate_hz: f64) -> Result<f64, Diagnostic> {
    let refuse = |cause: String| {
        let error = argument.place.error(format!("`{key}` takes a number: {cause}"));
        error.with_cure(format!("write it like {}", unit.examples()))
    };
    let quantity = argument.quantity().map_err(refuse)?;
    quantity.for_key(unit, rate_hz).ok_or_else(|| refuse(format!("{quantity} is in the wrong unit")))
}

pub(super) fn number_within(range: Range, key: &str, argument: &Argument, rate_hz: f64) -> Result<f64, Diagnostic> {
    let number = number_in(range.unit, key, argument, rate_hz)?;
    let refuse = |wanted: &str| argument.place.error(format!("`{key}` takes {wanted}, not {}", argument.spelled()));
    if !(range.min..=range.max).contains(&number) {
        return Err(refuse(&range.to_string()));
    }
    if range.whole && number.fract() != 0.0 {
        return Err(refuse("a whole number"));
    }
    Ok(number)
}
