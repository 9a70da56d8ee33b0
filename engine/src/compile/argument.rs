//! A value with its params filled in.

use std::sync::Arc;

use super::budget::Cost;
use crate::diagnostic::Place;
use crate::formula::Term;
use crate::patch::ParamValue;
use crate::quantity::Quantity;

/// No node reads more than a list of lists.
const DEEPEST_SPELLED: usize = 2;

#[derive(Clone)]
pub(super) enum ArgumentKind {
    Number(Quantity),
    Flag(bool),
    Text(Arc<str>),
    List(Arc<[Argument]>),
    /// Stands for a value whose mistake is already reported.
    Broken,
}

#[derive(Clone)]
pub(super) struct Argument {
    pub kind: ArgumentKind,
    pub place: Place,
    /// The scope it was written in, whose nodes its text may name.
    pub scope: usize,
    /// Its position among a param's `choices`, which is what a word counts as in arithmetic.
    pub choice: Option<usize>,
    /// For a wire given to a param: what the bare number 1 would mean there.
    pub bare_unit: Option<Quantity>,
    /// The step that gives its number, if that depends on a param of the top patch.
    pub formula_step: Option<usize>,
    /// Of reading all of it. A list shares its items, so this can be far more than its text.
    pub cost: Cost,
    /// How many lists lie within one another in it.
    pub list_depth: usize,
}

impl From<&ParamValue> for ArgumentKind {
    fn from(value: &ParamValue) -> Self {
        match value {
            ParamValue::Number(number) => Self::Number(*number),
            ParamValue::Flag(flag) => Self::Flag(*flag),
            ParamValue::Text(text) => Self::Text(text.clone()),
        }
    }
}

impl Argument {
    pub fn new(kind: ArgumentKind, place: &Place, scope: usize) -> Self {
        let mut cost = Cost::of_values(1);
        let mut list_depth = 0;
        match &kind {
            ArgumentKind::Text(text) => cost = cost.and(Cost::of_text(text)),
            ArgumentKind::List(items) => {
                cost = items.iter().fold(cost, |cost, item| cost.and(item.cost));
                list_depth = 1 + items.iter().map(|item| item.list_depth).max().unwrap_or(0);
            }
            _ => {}
        }
        Self { kind, place: place.clone(), scope, choice: None, bare_unit: None, formula_step: None, cost, list_depth }
    }

    pub fn is_broken(&self) -> bool {
        matches!(self.kind, ArgumentKind::Broken)
    }

    /// What it counts as where a number is wanted.
    pub fn quantity(&self) -> Result<Quantity, String> {
        match (&self.kind, self.choice) {
            (ArgumentKind::Number(quantity), _) => Ok(*quantity),
            (ArgumentKind::Flag(flag), _) => Ok(Quantity::bare(f64::from(*flag))),
            (ArgumentKind::Text(text), None) => Quantity::parse(text),
            (ArgumentKind::Text(_), Some(position)) => Ok(Quantity::bare(position as f64)),
            (ArgumentKind::List(_), _) => Err("a list is not a number".to_owned()),
            // Any number will do, so long as it causes no second message.
            (ArgumentKind::Broken, _) => Ok(Quantity::bare(1.0)),
        }
    }

    pub fn term(&self) -> Result<Term, String> {
        Ok(Term { value: self.quantity()?, step: self.formula_step })
    }

    pub fn as_param_value(&self) -> ParamValue {
        match self.kind {
            ArgumentKind::Number(number) => ParamValue::Number(number.as_written()),
            ArgumentKind::Flag(flag) => ParamValue::Flag(flag),
            _ => ParamValue::Text(self.spelled().into()),
        }
    }

    /// As a host would give it.
    pub fn spelled(&self) -> String {
        self.spelled_at(0)
    }

    /// Within a list, text and numbers with units need quotes.
    fn spelled_at(&self, depth: usize) -> String {
        let is_in_list = depth > 0;
        match &self.kind {
            ArgumentKind::Number(quantity) if is_in_list && !quantity.is_bare() => format!("\"{quantity}\""),
            ArgumentKind::Number(quantity) => quantity.to_string(),
            ArgumentKind::Flag(flag) => flag.to_string(),
            ArgumentKind::Text(text) if is_in_list => format!("{text:?}"),
            ArgumentKind::Text(text) => text.to_string(),
            ArgumentKind::List(items) if depth < DEEPEST_SPELLED => {
                let items: Vec<String> = items.iter().map(|item| item.spelled_at(depth + 1)).collect();
                format!("[{}]", items.join(", "))
            }
            ArgumentKind::List(_) | ArgumentKind::Broken => "?".to_owned(),
        }
    }
}
