//! Fills `$name` into values, and works out their arithmetic.

use std::cell::Cell;

use indexmap::IndexMap;

use super::advice;
use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::Context;
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::Respelling;
use crate::limits;
use crate::node::Rng;
use crate::patch::{Patch, Reading, Value, ValueKind, evaluate};
use crate::quantity::Quantity;
use crate::unit::Unit;

/// The value of a param in one instance of a patch.
pub(super) struct ParamInForce {
    pub argument: Argument,
    pub is_used: Cell<bool>,
}

pub(super) type Params = IndexMap<String, ParamInForce>;

/// Which copy of a subpatch this is: `$index` and `$count`.
#[derive(Clone, Copy)]
pub(super) struct CopyNumber {
    pub index: usize,
    pub count: usize,
}

impl CopyNumber {
    pub const ONLY: Self = Self { index: 0, count: 1 };
}

/// What a value that is written in one scope can name.
pub(super) struct Substitution<'a> {
    pub context: &'a Context<'a>,
    pub patch: &'a Patch,
    pub params: &'a Params,
    pub scope: usize,
    /// What the names of the scope's nodes start with.
    pub prefix: &'a str,
    pub copy: CopyNumber,
    /// What the value is to count, if it is to be a number.
    pub wanted: Option<Unit>,
    pub report: &'a dyn Fn(Diagnostic),
}

impl Substitution<'_> {
    /// What cannot be worked out is reported, and comes back broken.
    pub fn fill(&self, value: &Value) -> Argument {
        let argument = self.fill_uncounted(value, value.salt);
        if argument.list_depth > limits::LIST_DEPTH {
            let message = format!("lists are nested deeper than the limit of {}", limits::LIST_DEPTH);
            self.context.give_up(value.place.error(message));
        }
        match self.context.spend(argument.cost, &value.place) {
            Ok(()) => argument,
            Err(_) => Argument::new(ArgumentKind::Broken, &value.place, self.scope),
        }
    }

    fn fill_uncounted(&self, value: &Value, salt: u64) -> Argument {
        let kind = match &value.kind {
            _ if self.context.has_given_up() => ArgumentKind::Broken,
            ValueKind::Number(quantity) => ArgumentKind::Number(*quantity),
            ValueKind::Flag(flag) => ArgumentKind::Flag(*flag),
            ValueKind::Broken => ArgumentKind::Broken,
            ValueKind::List(items) => {
                let mut salts = Rng::new(salt, "");
                ArgumentKind::List(items.iter().map(|item| self.fill_uncounted(item, salts.bits())).collect())
            }
            ValueKind::Text(text) if !text.contains('$') && !self.is_arithmetic(text) => {
                ArgumentKind::Text(text.clone())
            }
            ValueKind::Text(text) => match self.fill_text(text, &value.place, salt) {
                Ok(argument) => return argument,
                // The key that reads it says what it takes.
                Err(_) if !text.contains(['$', '(']) && Quantity::parse(text).is_err() => {
                    ArgumentKind::Text(text.clone())
                }
                Err(cause) => {
                    (self.report)(value.place.error(cause).with_hint(self.cure_for(text)));
                    ArgumentKind::Broken
                }
            },
        };
        Argument::new(kind, &value.place, self.scope)
    }

    /// Whether a text with no param in it is more than a number or a wire's name.
    fn is_arithmetic(&self, text: &str) -> bool {
        let has_operator = text.trim_start_matches(['-', '+']).contains(['+', '-', '*', '/', '^', '(', '<', '>', '=']);
        self.wanted.is_some() && has_operator && !self.patch.nodes.contains_key(text.split('.').next().unwrap_or(text))
    }

    /// The rules for an expression of this scope.
    pub fn reading(&self, salt: u64) -> Reading<'_> {
        Reading {
            format: self.patch.format,
            counts_percent: self.wanted == Some(Unit::Percent),
            patch: Some(self.patch),
            random: Some(Rng::new(self.context.options.seed ^ salt, &format!("{}{}", self.prefix, self.copy.index))),
            ..Reading::alone()
        }
    }

    /// Passes on what the reading of an expression has found.
    pub fn finish(&self, reading: Reading, place: &Place) {
        if let Some((doubt, cure)) = reading.doubt {
            (self.report)(place.warning(doubt).with_cure(cure));
        }
        if let Some(text) = reading.respelled {
            self.context.respellings.borrow_mut().push(Respelling { place: place.clone(), text });
        }
    }

    /// A lone `$name` may be anything, and keeps the place where it was given. Any other text is arithmetic.
    fn fill_text(&self, text: &str, place: &Place, salt: u64) -> Result<Argument, String> {
        if let Some(name) = text.trim().strip_prefix('$')
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        {
            return self.look_up(name, place);
        }
        self.context.spend(Cost::of_arithmetic(text), place).map_err(|_| String::new())?;
        let mut reads_broken_param = false;
        let mut reading = self.reading(salt);
        let result = evaluate(text, &mut reading, &mut self.context.formulas.borrow_mut(), &mut |name| {
            let argument = self.look_up(name, place)?;
            self.context.spend(argument.cost, place).map_err(|_| String::new())?;
            reads_broken_param |= argument.is_broken();
            argument.term().map_err(|_| format!("`${name}` is `{}`, and arithmetic needs a number", argument.spelled()))
        });
        if reads_broken_param {
            return Ok(Argument::new(ArgumentKind::Broken, place, self.scope));
        }
        let term = result?;
        self.finish(reading, place);
        Ok(Argument { formula_step: term.step, ..Argument::new(ArgumentKind::Number(term.value), place, self.scope) })
    }

    fn cure_for(&self, text: &str) -> Option<String> {
        advice::for_mixed_up_names(self.patch, text)
    }

    fn look_up(&self, name: &str, place: &Place) -> Result<Argument, String> {
        if let Some(param) = self.params.get(name) {
            param.is_used.set(true);
            return Ok(param.argument.clone());
        }
        let number = match name {
            "index" => self.copy.index,
            "count" => self.copy.count,
            _ if self.patch.nodes.contains_key(name) => return Err(format!("there is no param `{name}`")),
            _ => {
                let hint = self.context.hint(name, self.params.keys().map(String::as_str));
                let hint = hint.as_deref().unwrap_or("add it under [params]");
                return Err(format!("there is no param `{name}`; {hint}"));
            }
        };
        Ok(Argument::new(ArgumentKind::Number(Quantity::bare(number as f64)), place, self.scope))
    }
}
