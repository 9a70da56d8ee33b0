//! Checks the value given to a param against the param's choices, unit and bounds.

use super::argument::{Argument, ArgumentKind};
use super::options::DEFAULT_RATE_HZ;
use crate::diagnostic::{Diagnostic, Report, did_you_mean, nearest_name};
use crate::formula::{Bounds, FormulaRecorder, Term};
use crate::patch::{Format, Param, ParamValue, Patch, ValueKind, choice_in, flag_in, parse_lone_value};
use crate::quantity::Quantity;

impl Patch {
    /// The param of this name, or an error that says what may have been meant.
    pub fn known_param(&self, name: &str) -> Result<&Param, Report> {
        self.param(name).ok_or_else(|| unknown_param(self, name).into())
    }

    /// Checks a value for a param against that param's own choices and bounds. Only compiling can
    /// tell whether the keys that it feeds take it too.
    pub fn check_param(&self, name: &str, text: &str, rate_hz: Option<u32>) -> Result<(), Report> {
        self.read_param(name, text).iter().try_for_each(|(name, value)| self.check_value(name, value, rate_hz))
    }

    /// The same for a value that has been read.
    pub fn check_value(&self, name: &str, value: &ParamValue, rate_hz: Option<u32>) -> Result<(), Report> {
        let param = self.known_param(name)?;
        let written = parse_lone_value(format!("param {name}"), &value.to_string());
        if matches!(written.kind, ValueKind::List(_)) {
            return Ok(());
        }
        let rate_hz = rate_hz.or(self.rate).unwrap_or(DEFAULT_RATE_HZ);
        admit(&Argument::new(value.into(), &written.place, 0), name, param, param.numeric_bounds(), rate_hz.into())?;
        Ok(())
    }
}

/// What a param takes. In format 2, a default that is worked out gives its unit as a written one does.
pub(super) fn bounds_of(param: &Param, default: Option<Quantity>) -> Option<Bounds> {
    let stated = param.numeric_bounds();
    match default {
        Some(usual)
            if param.format == Format::Two && param.is_derived() && stated.is_none_or(|it| it.usual.is_bare()) =>
        {
            Some(Bounds { usual, min: param.min, max: param.max, takes_percent: true, takes_db: true })
        }
        _ => stated,
    }
}

pub(super) fn unknown_param(patch: &Patch, name: &str) -> Diagnostic {
    let names = patch.params.keys().map(String::as_str);
    let key = name.rsplit('.').next().unwrap_or(name);
    let owner = patch.nodes.iter().find(|(_, node)| node.keys.contains_key(key));
    let choice_of = patch.params.iter().find(|(_, param)| param.choices().iter().any(|choice| choice == name));
    let hint = match (choice_of, owner) {
        (Some((param, _)), _) => Some(format!("`{name}` is a choice for the param `{param}`")),
        _ if nearest_name(name, names.clone()).is_some() => did_you_mean(name, names),
        (None, Some((node, _))) => Some(format!(
            "`{key}` is a key of node `{node}`; to set it, add it under [params] and write \"${key}\" there"
        )),
        _ if patch.inputs().any(|input| input.name == name) => Some(format!("`{name}` is an input")),
        _ if patch.params.is_empty() => Some("it has no [params]".to_owned()),
        _ => did_you_mean(name, names),
    };
    Diagnostic::new(format!("{} has no param `{name}`", patch.source.name())).with_hint(hint)
}

/// The value as the param's readers get it: a number is in the default's unit.
pub(super) fn admit(
    value: &Argument,
    name: &str,
    param: &Param,
    bounds: Option<Bounds>,
    rate_hz: f64,
) -> Result<Argument, Diagnostic> {
    if value.is_broken() {
        return Ok(value.clone());
    }
    if !param.choices.is_empty() {
        return admit_choice(value, name, param);
    }
    if let (true, ArgumentKind::Text(text), Err(_)) = (param.is_flag(), &value.kind, value.quantity()) {
        let flag =
            flag_in(text).ok_or_else(|| value.place.error(format!("`{name}` takes true or false, not `{text}`")))?;
        return Ok(Argument { kind: ArgumentKind::Flag(flag), ..value.clone() });
    }
    let may_be_a_number = matches!(value.kind, ArgumentKind::Number(_) | ArgumentKind::Text(_));
    let Some(bounds) = bounds.filter(|_| may_be_a_number) else { return Ok(value.clone()) };
    let usual = bounds.usual;
    let number = match value.quantity() {
        Ok(number) => bounds.normalised(number, rate_hz),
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
        // As 6000 is, for a param that is written in kHz.
        let in_base_unit = Quantity::of(number.value(), usual.unit());
        let hint = (in_base_unit != number && bounds.hold(in_base_unit, rate_hz))
            .then(|| format!("did you mean \"{in_base_unit}\"?"));
        return Err(value.place.error(message).with_hint(hint));
    }
    Ok(Argument { kind: ArgumentKind::Number(number), ..value.clone() })
}

/// Records that a value which the audio thread gives this param must pass the same checks. A
/// param of the top patch is where such values come in, so it has a `top_name`.
pub(super) fn record_checks(
    admitted: &mut Argument,
    param: &Param,
    bounds: Option<Bounds>,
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
        term = formulas.param(name, param.old_name(), term);
    }
    if let Some(choices) = param.counted_choices().filter(|choices| choices.contains(&term.value)) {
        term = formulas.one_of(term, choices);
    } else if let Some(bounds) = bounds {
        term = formulas.within(term, bounds);
    }
    admitted.formula_step = term.step;
}

fn admit_choice(value: &Argument, name: &str, param: &Param) -> Result<Argument, Diagnostic> {
    let spelled = value.spelled();
    let choices = param.choices();
    match choice_in(&spelled, &choices) {
        Some(position) => {
            let kind = (&ParamValue::of_kind(&param.choices[position].kind)).into();
            Ok(Argument { kind, choice: Some(position), ..value.clone() })
        }
        None => {
            let error = value.place.error(format!("`{spelled}` is not a choice for `{name}`"));
            let mut cure = format!("choose from `{}`", choices.join("`, `"));
            if !param.doc.is_empty() {
                cure += &format!(". {}", param.doc);
            }
            Err(error.with_cure(cure))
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
