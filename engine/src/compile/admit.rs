//! Checks the value given to a param against the param's choices, unit and bounds.

use super::argument::{Argument, ArgumentKind};
use crate::diagnostic::Diagnostic;
use crate::patch::Param;
use crate::quantity::Quantity;

/// The value as the param's readers get it: a bare number has taken the default's unit.
pub(super) fn admit(value: &Argument, name: &str, param: &Param, rate_hz: f64) -> Result<Argument, Diagnostic> {
    if value.is_broken() {
        return Ok(value.clone());
    }
    if !param.choices.is_empty() {
        return admit_choice(value, name, param);
    }
    let has_bounds = param.min.is_some() || param.max.is_some();
    let may_be_a_number = matches!(value.kind, ArgumentKind::Number(_) | ArgumentKind::Text(_));
    let Some(usual) = param.usual_quantity().filter(|_| may_be_a_number) else { return Ok(value.clone()) };
    let number = match value.quantity() {
        Ok(number) => number.or_unit_of(usual),
        Err(cause) if has_bounds => return Err(value.place.error(format!("`{name}` takes a number: {cause}"))),
        // Without bounds, nothing says that the param is a number; its readers will tell.
        Err(_) => return Ok(value.clone()),
    };
    if has_bounds && !usual.is_bare() && number.in_unit_at(usual, rate_hz).is_none() {
        let message = format!("`{name}` takes a value like {usual}, and {number} is in the wrong unit");
        return Err(value.place.error(message));
    }
    if !param.bounds_hold(number, usual, rate_hz) {
        let message = format!("`{name}` takes {}, not {}", bounds_in_words(param.min, param.max), value.spelled());
        return Err(value.place.error(message));
    }
    Ok(Argument { kind: ArgumentKind::Number(number), ..value.clone() })
}

fn admit_choice(value: &Argument, name: &str, param: &Param) -> Result<Argument, Diagnostic> {
    let spelled = value.spelled();
    let choices = param.choices();
    match choices.iter().position(|choice| *choice == spelled) {
        Some(position) => Ok(Argument { choice: Some(position), ..value.clone() }),
        None => {
            let error = value.place.error(format!("`{spelled}` is not a choice for `{name}`"));
            Err(error.with_cure(format!("choose from `{}`", choices.join("`, `"))))
        }
    }
}

fn bounds_in_words(min: Option<Quantity>, max: Option<Quantity>) -> String {
    match (min, max) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (Some(min), None) => format!("{min} or more"),
        (None, Some(max)) => format!("up to {max}"),
        (None, None) => "any number".to_owned(),
    }
}
