//! Checks the value given to a param against the param's choices, unit and bounds.

use super::argument::{Argument, ArgumentKind};
use crate::diagnostic::Diagnostic;
use crate::formula::{FormulaRecorder, Term};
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
    let may_be_a_number = matches!(value.kind, ArgumentKind::Number(_) | ArgumentKind::Text(_));
    let Some(bounds) = param.numeric_bounds().filter(|_| may_be_a_number) else { return Ok(value.clone()) };
    let usual = bounds.usual;
    let number = match value.quantity() {
        Ok(number) => number.or_unit_of(usual),
        Err(cause) if bounds.are_stated() => {
            return Err(value.place.error(format!("`{name}` takes a number: {cause}")));
        }
        // Without bounds, nothing says that the param is a number; its readers will tell.
        Err(_) => return Ok(value.clone()),
    };
    if bounds.are_stated() && !usual.is_bare() && number.in_unit_at(usual, rate_hz).is_none() {
        let message = format!("`{name}` takes a value like {usual}, and {number} is in the wrong unit");
        return Err(value.place.error(message));
    }
    if !bounds.hold(number, rate_hz) {
        let message = format!("`{name}` takes {}, not {}", bounds_in_words(param.min, param.max), value.spelled());
        return Err(value.place.error(message));
    }
    Ok(Argument { kind: ArgumentKind::Number(number), ..value.clone() })
}

/// Records that a value which the audio thread gives this param must pass the same checks. A
/// param of the top patch is where such values come in, so it has a `top_name`.
pub(super) fn record_checks(
    admitted: &mut Argument,
    param: &Param,
    top_name: Option<&str>,
    formulas: &mut FormulaRecorder,
) {
    let Ok(mut term) = admitted.term() else { return };
    // A choice is matched by its spelling, which the audio thread does not have.
    if !param.choices.is_empty() {
        formulas.fix(term.step);
        term = Term::from(term.value);
    }
    if let Some(name) = top_name {
        term = formulas.param(name, term);
    }
    if let Some(choices) = param.counted_choices().filter(|choices| choices.contains(&term.value)) {
        term = formulas.one_of(term, choices);
    } else if let Some(bounds) = param.numeric_bounds() {
        term = formulas.within(term, bounds);
    }
    admitted.formula_step = term.step;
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
