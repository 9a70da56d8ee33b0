//! What the parts of an expression stand for, and the rules by which it is read.

use super::format::Format;
use crate::formula::{FormulaRecorder, Operator, Term};
use crate::node::Rng;
use crate::quantity::Quantity;

pub(crate) trait Arithmetic {
    type Value: Clone;

    fn constant(&mut self, quantity: Quantity) -> Self::Value;

    /// The number that a value is, unless it is a wire.
    fn term_of(&self, value: &Self::Value) -> Option<Term>;

    fn param(&mut self, name: &str) -> Result<Self::Value, String>;

    /// The wire whose name `text` starts with, and the rest of the text.
    fn wire<'t>(&mut self, _text: &'t str) -> Option<(Self::Value, &'t str)> {
        None
    }

    fn apply(&mut self, operator: Operator, left: Self::Value, right: Self::Value) -> Result<Self::Value, String>;

    /// As the function `pick`, for numbers.
    fn pick(&mut self, position: Term, values: &[Term]) -> Result<Self::Value, String>;
}

/// The patch that an expression is written in.
pub(crate) trait Surroundings {
    fn has_node(&self, name: &str) -> bool;

    /// The choices of a param, each with the number that it counts as.
    fn choices_of(&self, param: &str) -> Vec<(String, Quantity)>;
}

/// How one expression is read, and what there is to say about it afterwards.
pub(crate) struct Reading<'a> {
    pub format: Format,
    /// Whether the result goes to something that counts percent.
    pub counts_percent: bool,
    pub patch: Option<&'a dyn Surroundings>,
    pub random: Option<Rng>,
    /// In format 1: the text that says the same in format 2, if that differs.
    pub respelled: Option<String>,
    /// In format 2: what can be read in two ways, and the cure.
    pub doubt: Option<(String, String)>,
}

impl Reading<'_> {
    /// For text that stands in no patch.
    pub fn alone() -> Self {
        Self { format: Format::One, counts_percent: false, patch: None, random: None, respelled: None, doubt: None }
    }
}

/// Arithmetic in which everything is a number.
pub(super) struct Numbers<'a> {
    pub formulas: &'a mut FormulaRecorder,
    pub param: &'a mut dyn FnMut(&str) -> Result<Term, String>,
}

impl Arithmetic for Numbers<'_> {
    type Value = Term;

    fn constant(&mut self, quantity: Quantity) -> Term {
        quantity.into()
    }

    fn term_of(&self, value: &Term) -> Option<Term> {
        Some(*value)
    }

    fn param(&mut self, name: &str) -> Result<Term, String> {
        (self.param)(name)
    }

    fn apply(&mut self, operator: Operator, left: Term, right: Term) -> Result<Term, String> {
        self.formulas.apply(operator, left, right).map_err(|error| error.to_string())
    }

    fn pick(&mut self, position: Term, values: &[Term]) -> Result<Term, String> {
        self.formulas.pick(position, values).map_err(|error| error.to_string())
    }
}
