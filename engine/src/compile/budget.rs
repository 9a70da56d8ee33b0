//! The one count of what compiling spends, apart from the memory of the nodes.
//!
//! Copies, params and lists multiply one another, so a short text can stand for a vast amount of
//! work that no single limit sees. Each cost is in bytes: those that it takes, or where it takes
//! only time, about as many as could be filled in that time.

use std::cell::Cell;

use crate::diagnostic::{Diagnostic, Place};
use crate::limits;
use crate::patch::{Param, Patch};
use crate::source::Source;

const VALUE_BYTES: usize = 128;
const MESSAGE_BYTES: usize = 1024;
/// For each byte of a text: it may be read as a number, a name and a melody, and copied.
const TEXT_FACTOR: usize = 8;
/// For each byte of arithmetic: every other one may add a step to a formula.
const ARITHMETIC_FACTOR: usize = 96;
/// For each byte of a file that is parsed.
const FILE_FACTOR: usize = 24;
/// For each node or param of a patch that is searched.
const SEARCH_BYTES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cost(usize);

impl Cost {
    pub fn of_values(count: usize) -> Self {
        Self(count * VALUE_BYTES)
    }

    pub fn of_text(text: &str) -> Self {
        Self(text.len() * TEXT_FACTOR)
    }

    pub fn of_arithmetic(text: &str) -> Self {
        Self(text.len() * ARITHMETIC_FACTOR)
    }

    pub fn of_file(source: &Source) -> Self {
        Self(source.text().len() * FILE_FACTOR)
    }

    /// Of going through a subpatch for its inputs, params or outputs.
    pub fn of_search(patch: &Patch) -> Self {
        Self((patch.nodes.len() + patch.params.len()) * SEARCH_BYTES)
    }

    /// Of giving a param its value in one copy, apart from that value.
    pub fn of_param(param: &Param) -> Self {
        let choice_bytes: usize = param.choices.iter().map(|choice| choice.place.span().len()).sum();
        Self::of_values(2 + param.choices.len()).and(Self(choice_bytes * TEXT_FACTOR))
    }

    pub fn of_message(diagnostic: &Diagnostic) -> Self {
        Self(MESSAGE_BYTES + diagnostic.message().len() + size_of_val(diagnostic.includers()))
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

#[derive(Default)]
pub(super) struct Budget {
    spent_bytes: Cell<usize>,
}

impl Budget {
    /// Says whether the total is still within the limit.
    pub fn spend(&self, cost: Cost) -> bool {
        self.spent_bytes.set(self.spent_bytes.get().saturating_add(cost.0));
        self.spent_bytes.get() <= limits::COMPILE_BYTES
    }

    pub fn overspent(place: &Place) -> Diagnostic {
        let limit = limits::COMPILE_BYTES >> 20;
        let error = place.error(format!("by here, laying the patch out passes the limit of {limit} MiB"));
        error.with_cure("every param, list and text counts once for each copy; use fewer copies, or shorter ones")
    }
}
