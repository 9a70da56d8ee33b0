//! Values with their params filled in.

use std::cell::Cell;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::Quantity;
use crate::diagnostic::{Diagnostic, Place};
use crate::patch::{Param, Value, ValueKind, expression};

#[derive(Clone)]
pub(super) enum Kind {
    Number(Quantity),
    Flag(bool),
    Text(Arc<str>),
    List(Arc<[Argument]>),
    /// Stands for a value whose mistake is already reported.
    Broken,
}

#[derive(Clone)]
pub(super) struct Argument {
    pub kind: Kind,
    pub place: Place,
    /// The scope it was written in, whose nodes its text may name.
    pub scope: usize,
    /// Its position among a param's `choices`, which is what a word counts as in arithmetic.
    pub choice: Option<usize>,
    /// For a wire given to a param: one of the unit that a number would have there.
    pub unit: Option<Quantity>,
}

impl Argument {
    pub fn quantity(&self) -> Result<Quantity, String> {
        match (&self.kind, self.choice) {
            (Kind::Number(quantity), _) => Ok(*quantity),
            (Kind::Flag(flag), _) => Ok(Quantity::bare(f64::from(u8::from(*flag)))),
            (Kind::Text(text), None) => Quantity::parse(text),
            (Kind::Text(_), Some(position)) => Ok(Quantity::bare(position as f64)),
            (Kind::List(_), _) => Err("a list is not a number".to_owned()),
            (Kind::Broken, _) => Ok(Quantity::bare(1.0)),
        }
    }

    /// As `--set` would take it. Lists are cut off below two levels, which no node reads.
    pub fn spelled(&self, depth: usize) -> String {
        match &self.kind {
            Kind::Number(quantity) if depth > 0 && !quantity.is_bare() => format!("\"{quantity}\""),
            Kind::Number(quantity) => quantity.to_string(),
            Kind::Flag(flag) => flag.to_string(),
            Kind::Text(text) if depth > 0 => format!("{text:?}"),
            Kind::Text(text) => text.to_string(),
            Kind::List(items) if depth < 2 => {
                format!("[{}]", items.iter().map(|item| item.spelled(depth + 1)).collect::<Vec<_>>().join(", "))
            }
            Kind::List(_) | Kind::Broken => "?".to_owned(),
        }
    }

    /// Checks it against a param's bounds and choices. A bare number takes the default's unit.
    pub fn admitted(mut self, name: &str, param: &Param, rate_hz: f64) -> Result<Self, Diagnostic> {
        if matches!(self.kind, Kind::Broken) {
            return Ok(self);
        }
        let spelled = self.spelled(0);
        if !param.choices.is_empty() {
            let choices = param.choices();
            self.choice = choices.iter().position(|choice| *choice == spelled);
            if self.choice.is_none() {
                let error = self.place.error(format!("`{spelled}` is not a choice for `{name}`"));
                return Err(error.cure(format!("choose from `{}`", choices.join("`, `"))));
            }
            return Ok(self);
        }
        let usual = param.default.kind.quantity().ok().or(param.min).or(param.max);
        let (Some(usual), Kind::Number(_) | Kind::Text(_)) = (usual, &self.kind) else { return Ok(self) };
        let mut value = match self.quantity() {
            Ok(value) => value,
            Err(_) if param.min.or(param.max).is_none() => return Ok(self),
            Err(cause) => return Err(self.place.error(format!("`{name}` takes a number: {cause}"))),
        };
        if value.is_bare() {
            value = usual.with_value(value.value());
        }
        if !usual.is_bare() && param.min.or(param.max).is_some() && value.in_unit_at(usual, rate_hz).is_none() {
            return Err(self
                .place
                .error(format!("`{name}` takes a value like {usual}, and {value} is in the wrong unit")));
        }
        let beyond = |bound: Option<Quantity>, sign: f64| {
            let bound = bound.map(|bound| if bound.is_bare() { usual.with_value(bound.value()) } else { bound });
            bound
                .is_some_and(|bound| value.in_unit_at(bound, rate_hz).is_some_and(|v| sign * (v - bound.value()) > 0.0))
        };
        if beyond(param.min, -1.0) || beyond(param.max, 1.0) {
            let bounds = match (param.min, param.max) {
                (Some(min), Some(max)) => format!("{min} to {max}"),
                (Some(min), None) => format!("{min} or more"),
                (_, max) => format!("up to {}", max.unwrap_or(value)),
            };
            return Err(self.place.error(format!("`{name}` takes {bounds}, not {spelled}")));
        }
        Ok(Self { kind: Kind::Number(value), ..self })
    }
}

/// The params that a value can name.
#[derive(Default)]
pub(super) struct Params {
    pub values: IndexMap<String, (Argument, Cell<bool>)>,
}

/// Which copy of a subpatch this is: `$index` and `$count`.
#[derive(Clone, Copy)]
pub(super) struct Copy {
    pub index: usize,
    pub count: usize,
}

impl Params {
    fn get(&self, name: &str, copy: Copy, like: &Argument) -> Result<Argument, String> {
        let number = |n: usize| Argument { kind: Kind::Number(Quantity::bare(n as f64)), ..like.clone() };
        match (self.values.get(name), name) {
            (Some((argument, is_used)), _) => {
                is_used.set(true);
                Ok(argument.clone())
            }
            (None, "index") => Ok(number(copy.index)),
            (None, "count") => Ok(number(copy.count)),
            (None, _) => {
                let hint = crate::did_you_mean(name, self.values.keys().map(String::as_str));
                Err(format!("there is no param `{name}`; {}", hint.as_deref().unwrap_or("add it under [params]")))
            }
        }
    }

    /// Fills in `$name` and works out arithmetic, reporting what fails.
    pub fn fill(&self, value: &Value, scope: usize, copy: Copy, report: &mut dyn FnMut(Diagnostic)) -> Argument {
        let broken = Argument { kind: Kind::Broken, place: value.place.clone(), scope, choice: None, unit: None };
        let plain = |kind: Kind| Ok(Argument { kind, ..broken.clone() });
        let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let filled = match &value.kind {
            ValueKind::Number(quantity) => plain(Kind::Number(*quantity)),
            ValueKind::Flag(flag) => plain(Kind::Flag(*flag)),
            ValueKind::Broken => plain(Kind::Broken),
            ValueKind::List(items) => {
                plain(Kind::List(items.iter().map(|v| self.fill(v, scope, copy, report)).collect()))
            }
            ValueKind::Text(text) if !text.contains('$') => plain(Kind::Text(text.clone())),
            ValueKind::Text(text) => match text.trim().strip_prefix('$').filter(|name| is_name(name)) {
                Some(name) => self.get(name, copy, &broken),
                None => {
                    let mut is_broken = false;
                    let result = expression::evaluate(text, &mut |name| {
                        let argument = self.get(name, copy, &broken)?;
                        is_broken |= matches!(argument.kind, Kind::Broken);
                        let cause =
                            |_| format!("`${name}` is `{}`, and arithmetic needs a number", argument.spelled(0));
                        argument.quantity().map_err(cause)
                    });
                    if is_broken { plain(Kind::Broken) } else { result.and_then(|value| plain(Kind::Number(value))) }
                }
            },
        };
        filled.unwrap_or_else(|cause| {
            report(value.place.error(cause));
            broken
        })
    }
}
