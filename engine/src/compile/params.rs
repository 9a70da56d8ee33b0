//! Fills `$name` into values, and works out their arithmetic.

use std::cell::Cell;

use indexmap::IndexMap;

use super::advice;
use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::Context;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits;
use crate::patch::{Patch, Value, ValueKind, evaluate};
use crate::quantity::Quantity;

/// The value of a param in one instance of a patch.
pub(super) struct ParamValue {
    pub argument: Argument,
    pub is_used: Cell<bool>,
}

pub(super) type Params = IndexMap<String, ParamValue>;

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
    pub copy: CopyNumber,
    pub report: &'a dyn Fn(Diagnostic),
}

impl Substitution<'_> {
    /// What cannot be worked out is reported, and comes back broken.
    pub fn fill(&self, value: &Value) -> Argument {
        let argument = self.fill_uncounted(value);
        if argument.list_depth > limits::LIST_DEPTH {
            let message = format!("lists are nested deeper than the limit of {}", limits::LIST_DEPTH);
            self.context.give_up(value.place.error(message));
        }
        match self.context.spend(argument.cost, &value.place) {
            Ok(()) => argument,
            Err(_) => Argument::new(ArgumentKind::Broken, &value.place, self.scope),
        }
    }

    fn fill_uncounted(&self, value: &Value) -> Argument {
        let kind = match &value.kind {
            _ if self.context.has_given_up() => ArgumentKind::Broken,
            ValueKind::Number(quantity) => ArgumentKind::Number(*quantity),
            ValueKind::Flag(flag) => ArgumentKind::Flag(*flag),
            ValueKind::Broken => ArgumentKind::Broken,
            ValueKind::List(items) => ArgumentKind::List(items.iter().map(|item| self.fill_uncounted(item)).collect()),
            ValueKind::Text(text) if !text.contains('$') => ArgumentKind::Text(text.clone()),
            ValueKind::Text(text) => match self.fill_text(text, &value.place) {
                Ok(argument) => return argument,
                Err(cause) => {
                    (self.report)(value.place.error(cause).with_hint(self.cure_for(text)));
                    ArgumentKind::Broken
                }
            },
        };
        Argument::new(kind, &value.place, self.scope)
    }

    /// A lone `$name` may be anything, and keeps the place where it was given. Any other text is arithmetic.
    fn fill_text(&self, text: &str, place: &Place) -> Result<Argument, String> {
        if let Some(name) = text.trim().strip_prefix('$')
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        {
            return self.look_up(name, place);
        }
        self.context.spend(Cost::of_arithmetic(text), place).map_err(|_| String::new())?;
        let mut reads_broken_param = false;
        let result = evaluate(text, &mut self.context.formulas.borrow_mut(), &mut |name| {
            let argument = self.look_up(name, place)?;
            self.context.spend(argument.cost, place).map_err(|_| String::new())?;
            reads_broken_param |= argument.is_broken();
            argument.term().map_err(|_| format!("`${name}` is `{}`, and arithmetic needs a number", argument.spelled()))
        });
        if reads_broken_param {
            return Ok(Argument::new(ArgumentKind::Broken, place, self.scope));
        }
        let term = result?;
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
