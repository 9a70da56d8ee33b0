//! A value for a param, from the moment that its text is read.

use std::fmt;
use std::sync::Arc;

use super::param::Param;
use super::parse::parse_lone_value;
use super::spelling::{choice_in, flag_in, two_choices_in};
use super::tables::Patch;
use super::value::ValueKind;
use crate::quantity::Quantity;

/// What a param is set to. [`Param::read`] makes one of text, and `Display` writes it back.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParamValue {
    /// In the param's own unit, if it can be.
    Number(Quantity),
    /// True or false.
    Flag(bool),
    /// A choice, a melody, a list, or anything that only the compiler can judge.
    Text(Arc<str>),
}

impl ParamValue {
    /// The number, if it is one.
    pub fn number(&self) -> Option<Quantity> {
        match *self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    pub(crate) fn of_kind(kind: &ValueKind) -> Self {
        match *kind {
            ValueKind::Number(number) => Self::Number(number),
            ValueKind::Flag(flag) => Self::Flag(flag),
            _ => Self::Text(kind.to_string().into()),
        }
    }
}

impl fmt::Display for ParamValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Param {
    /// What a text means for this param, however it is spelt. It is not checked against the bounds.
    pub fn read(&self, text: &str) -> ParamValue {
        self.interpret(&parse_lone_value(String::new(), text).kind)
    }

    fn interpret(&self, kind: &ValueKind) -> ParamValue {
        let spelled = kind.to_string();
        if let Some(position) = choice_in(&spelled, &self.choices()) {
            return ParamValue::of_kind(&self.choices[position].kind);
        }
        let as_flag =
            flag_in(&spelled).or(["0", "1"].iter().position(|digit| *digit == spelled).map(|digit| digit == 1));
        if let Some(flag) = as_flag.filter(|_| self.is_flag()) {
            return ParamValue::Flag(flag);
        }
        match kind.quantity() {
            Ok(number) if self.choices.is_empty() && self.numeric_bounds().is_some() => self.value_of(number),
            _ => ParamValue::of_kind(kind),
        }
    }

    /// A number as a value of this param.
    pub fn value_of(&self, number: Quantity) -> ParamValue {
        ParamValue::Number(
            self.numeric_bounds().map_or(number, |bounds| bounds.normalised(number, f64::NAN)).as_written(),
        )
    }

    /// The value that it has unless it is set. One that [is derived](Self::is_derived) is its text.
    pub fn default_value(&self) -> ParamValue {
        self.interpret(&self.default.kind)
    }

    /// Its choices as values; for a flag, false and true.
    pub fn choice_values(&self) -> Vec<ParamValue> {
        if self.is_flag() {
            return vec![ParamValue::Flag(false), ParamValue::Flag(true)];
        }
        self.choices.iter().map(|choice| ParamValue::of_kind(&choice.kind)).collect()
    }

    /// The number that a value counts as when it is set on a running graph.
    pub fn count(&self, value: &ParamValue) -> Option<Quantity> {
        match self.choice_values().iter().position(|choice| choice == value) {
            Some(position) => Some(self.counted_choices()?[position]),
            None if self.choices.is_empty() => value.number(),
            None => None,
        }
    }

    /// The same for a value that is given as text.
    pub fn counts_as(&self, text: &str) -> Option<Quantity> {
        self.count(&self.read(text))
    }
}

impl Patch {
    /// The values that a text sets, each with its param's present name. That is one value, or two for such
    /// as `key = "D minor"`.
    pub fn read_param(&self, name: &str, text: &str) -> Vec<(String, ParamValue)> {
        let name = self.param_name(name);
        let whole = || self.params.get(name).map_or(ParamValue::Text(text.into()), |param| param.read(text));
        self.split_choices(name, text).map_or_else(|| vec![(name.to_owned(), whole())], Vec::from)
    }

    pub(crate) fn split_choices(&self, name: &str, text: &str) -> Option<[(String, ParamValue); 2]> {
        let first = self.params.get(name)?;
        let (second_name, second) = self.params.get_key_value(first.followed_by.as_deref()?)?;
        if choice_in(text, &first.choices()).is_some() {
            return None;
        }
        let (first_choice, second_choice) = two_choices_in(text, &first.choices(), &second.choices())?;
        Some([
            (name.to_owned(), ParamValue::of_kind(&first.choices[first_choice].kind)),
            (second_name.clone(), ParamValue::of_kind(&second.choices[second_choice].kind)),
        ])
    }
}
