//! An entry of `[params]`.

use std::sync::Arc;

use super::format::Format;
use super::value::{Value, ValueKind};
use crate::diagnostic::Place;
use crate::formula::Bounds;
use crate::quantity::Quantity;

/// In format 1, a bare param with a higher `max` may count dB itself.
const HIGHEST_SURE_FACTOR: f64 = 2.0;

/// An entry of `[params]`.
#[derive(Clone, Debug)]
pub struct Param {
    pub(crate) place: Place,
    pub(crate) default: Value,
    pub(crate) min: Option<Quantity>,
    pub(crate) max: Option<Quantity>,
    pub(crate) choices: Vec<Value>,
    pub(crate) doc: String,
    pub(crate) format: Format,
    pub(crate) formerly: Option<String>,
    /// The param whose choice may be typed after this one's, as `minor` is in `D minor`.
    pub(crate) followed_by: Option<String>,
}

impl Param {
    /// With nothing but a default.
    pub(crate) fn new(place: Place, default: Value, format: Format) -> Self {
        Self {
            place,
            default,
            min: None,
            max: None,
            choices: Vec::new(),
            doc: String::new(),
            format,
            formerly: None,
            followed_by: None,
        }
    }

    /// A name that it had in an earlier release, and that still works.
    pub fn old_name(&self) -> Option<&str> {
        self.formerly.as_deref()
    }

    /// Whether its default is worked out from other params, or is random.
    pub fn is_derived(&self) -> bool {
        matches!(&self.default.kind, ValueKind::Text(text) if text.contains('$') || text.contains("random("))
    }

    /// Whether it is true or false.
    pub fn is_flag(&self) -> bool {
        matches!(self.default.kind, ValueKind::Flag(_))
    }

    /// A number in the unit that its bare numbers count: its default, or else a bound.
    pub fn usual(&self) -> Option<Quantity> {
        self.numeric_bounds().map(|bounds| bounds.usual)
    }

    /// The default, as a host would give it.
    pub fn default(&self) -> String {
        self.default.kind.to_string()
    }

    /// The least and the greatest value, where they are stated.
    pub fn bounds(&self) -> (Option<Quantity>, Option<Quantity>) {
        (self.min, self.max)
    }

    /// The only values allowed, or none if any is.
    pub fn choices(&self) -> Vec<String> {
        self.choices.iter().map(|choice| choice.kind.to_string()).collect()
    }

    /// Its unit and bounds; nothing if it need not be a number.
    pub(crate) fn numeric_bounds(&self) -> Option<Bounds> {
        let usual = self.default.kind.quantity().ok().or(self.min).or(self.max)?;
        let is_share = self.min.is_some_and(|min| min.value() >= 0.0)
            && self.max.is_some_and(|max| max.value() <= HIGHEST_SURE_FACTOR);
        let is_plain = self.format == Format::Two && !self.is_derived();
        Some(Bounds { usual, min: self.min, max: self.max, takes_percent: is_plain, takes_db: is_plain || is_share })
    }

    /// What each value that it allows counts as in arithmetic; nothing if it allows any number.
    pub(crate) fn counted_choices(&self) -> Option<Arc<[Quantity]>> {
        if self.is_flag() {
            return Some(Arc::new([Quantity::bare(0.0), Quantity::bare(1.0)]));
        }
        let counted = |(position, choice): (usize, &Value)| match choice.kind {
            ValueKind::Number(number) => number,
            _ => Quantity::bare(position as f64),
        };
        (!self.choices.is_empty()).then(|| self.choices.iter().enumerate().map(counted).collect())
    }

    /// What the param does.
    pub fn doc(&self) -> &str {
        &self.doc
    }
}
