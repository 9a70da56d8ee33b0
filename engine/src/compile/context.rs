//! What every pass is given, and where it reports.

use std::cell::{Cell, RefCell};

use super::budget::{Budget, Cost};
use super::options::Options;
use crate::clock::Clock;
use crate::diagnostic::{Diagnostic, Place, Report, did_you_mean};
use crate::formula::FormulaRecorder;
use crate::graph::Respelling;
use crate::node::Registry;

/// Searching for near names is slow, and nobody reads the thousandth hint.
const MOST_HINTS: usize = 100;

/// Stands for a mistake that has been reported, so that what follows from it is not reported too.
#[derive(Clone, Copy)]
pub(super) struct Reported;

pub(super) struct Context<'a> {
    pub registry: &'a Registry,
    pub options: &'a Options,
    pub clock: Clock,
    pub formulas: RefCell<FormulaRecorder>,
    pub respellings: RefCell<Vec<Respelling>>,
    budget: Budget,
    errors: RefCell<Vec<Diagnostic>>,
    warnings: RefCell<Vec<Diagnostic>>,
    /// A limit was passed, so that going on would only take time.
    has_given_up: Cell<bool>,
}

impl<'a> Context<'a> {
    pub fn new(registry: &'a Registry, options: &'a Options, clock: Clock) -> Self {
        Self {
            registry,
            options,
            clock,
            formulas: RefCell::default(),
            respellings: RefCell::default(),
            budget: Budget::default(),
            errors: RefCell::default(),
            warnings: RefCell::default(),
            has_given_up: Cell::new(false),
        }
    }

    /// Counts work that is about to be done for what is written at `place`.
    pub fn spend(&self, cost: Cost, place: &Place) -> Result<(), Reported> {
        if !self.budget.spend(cost) {
            self.give_up(Budget::overspent(place));
        }
        if self.has_given_up() { Err(Reported) } else { Ok(()) }
    }

    pub fn report(&self, diagnostic: Diagnostic) -> Reported {
        // What is left undone after giving up is no mistake of the patch's.
        if self.has_given_up() {
            return Reported;
        }
        if let Some(place) = diagnostic.place() {
            _ = self.spend(Cost::of_message(&diagnostic), place);
        }
        let list = if diagnostic.is_error() { &self.errors } else { &self.warnings };
        list.borrow_mut().push(diagnostic);
        Reported
    }

    /// Reports a limit that was passed, unless another was passed before.
    pub fn give_up(&self, error: Diagnostic) -> Reported {
        if !self.has_given_up.replace(true) {
            self.errors.borrow_mut().push(error);
        }
        Reported
    }

    pub fn has_given_up(&self) -> bool {
        self.has_given_up.get()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.borrow().is_empty()
    }

    /// Advice for a name that is not among `names`.
    pub fn hint<'n>(&self, name: &str, names: impl IntoIterator<Item = &'n str>) -> Option<String> {
        if self.gives_hints() { did_you_mean(name, names) } else { None }
    }

    pub fn gives_hints(&self) -> bool {
        self.errors.borrow().len() < MOST_HINTS
    }

    /// Says that the value of this step is used in a way that cannot change while the graph runs.
    pub fn fix(&self, formula_step: Option<usize>) {
        self.formulas.borrow_mut().fix(formula_step);
    }

    pub fn stop_if_given_up(&self) -> Result<(), Report> {
        if self.has_given_up() { self.stop_on_errors() } else { Ok(()) }
    }

    pub fn stop_on_errors(&self) -> Result<(), Report> {
        if self.has_errors() { Err(Report::new(self.errors.take())) } else { Ok(()) }
    }

    /// In the order of the text, each once.
    pub fn into_warnings(self) -> Vec<Diagnostic> {
        Report::new(self.warnings.into_inner()).diagnostics().to_vec()
    }
}
