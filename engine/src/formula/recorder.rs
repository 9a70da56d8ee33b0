//! Notes, while a patch is compiled, how its values follow from its params.

use std::collections::HashMap;
use std::sync::Arc;

use super::operator::{Operator, picked_position};
use super::step::{Bounds, FormulaStep, Operand};
use crate::name_id::NameId;
use crate::quantity::{ArithmeticError, Quantity};
use crate::unit::Unit;

/// A value in a patch's arithmetic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub value: Quantity,
    /// The step that gives it, if it depends on a param of the top patch.
    pub step: Option<usize>,
}

impl From<Quantity> for Term {
    fn from(value: Quantity) -> Self {
        Self { value, step: None }
    }
}

impl Term {
    fn operand(self) -> Operand {
        self.step.map_or(Operand::Constant(self.value), Operand::Step)
    }
}

/// How a knob's number follows from the params.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct KnobFormula {
    /// Which of its graph's sets of formulas the step is in. Only a transition has more than one.
    pub set: usize,
    pub step: usize,
    pub unit: Unit,
    /// On a key that takes any unit, the one that the graph was compiled for.
    pub written_in: Option<Unit>,
    pub min: f64,
    pub max: f64,
}

impl KnobFormula {
    /// The knob's number, if it can take what the steps have given.
    pub fn number(&self, results: &[Quantity], rate_hz: f64) -> Option<f32> {
        let result = results[self.step];
        let is_plain = |unit: Unit| matches!(unit, Unit::Plain | Unit::Percent);
        if self.written_in.is_some_and(|unit| unit != result.unit() && !(is_plain(unit) && result.is_plain())) {
            return None;
        }
        let number = result.for_key(self.unit, rate_hz)?;
        (self.min..=self.max).contains(&number).then_some(number as f32)
    }
}

/// A param of the top patch that counts as a number.
#[derive(Clone, Debug)]
pub(crate) struct FormulaParam {
    pub name: String,
    /// The step that reads what it is set to.
    pub step: usize,
    pub is_live: bool,
    /// Whether it feeds a key that takes only whole numbers.
    pub is_whole: bool,
}

/// All the steps of one graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formulas {
    pub steps: Vec<FormulaStep>,
    /// The result of each step for the values that the graph was compiled with.
    pub compiled_results: Vec<Quantity>,
    pub params: Vec<FormulaParam>,
    pub param_named: HashMap<NameId, usize>,
}

impl Formulas {
    /// For each step, whether it depends on a param for which `is_wanted` holds.
    pub fn steps_that_read(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reads = Vec::new();
        for step in &self.steps {
            let is_wanted_param = matches!(step, FormulaStep::Param { param, .. } if is_wanted(*param));
            reads.push(is_wanted_param || step.earlier_steps().any(|earlier| reads[earlier]));
        }
        reads
    }
}

#[derive(Default)]
pub(crate) struct FormulaRecorder {
    pub(super) formulas: Formulas,
    /// For each step, whether something reads it that cannot change while the graph runs.
    is_fixed: Vec<bool>,
}

impl FormulaRecorder {
    /// A step is recorded only if one of its operands can change.
    fn record(&mut self, step: FormulaStep, value: Quantity) -> Term {
        let reads_a_step = step.earlier_steps().next().is_some();
        if !reads_a_step && !matches!(step, FormulaStep::Param { .. }) {
            return value.into();
        }
        self.formulas.steps.push(step);
        self.formulas.compiled_results.push(value);
        self.is_fixed.push(false);
        Term { value, step: Some(self.formulas.steps.len() - 1) }
    }

    /// Starts a formula at a param of the top patch. Until it is set, it has the value `compiled`.
    pub fn param(&mut self, name: &str, old_name: Option<&str>, compiled: Term) -> Term {
        let param = self.formulas.params.len();
        let step = self.formulas.steps.len();
        self.formulas.params.push(FormulaParam { name: name.to_owned(), step, is_live: false, is_whole: false });
        self.formulas.param_named.extend([name].into_iter().chain(old_name).map(|name| (name.into(), param)));
        self.record(FormulaStep::Param { param, otherwise: compiled.operand() }, compiled.value)
    }

    pub fn apply(&mut self, operator: Operator, left: Term, right: Term) -> Result<Term, ArithmeticError> {
        let value = operator.apply(left.value, right.value)?;
        Ok(self.record(FormulaStep::Apply(operator, left.operand(), right.operand()), value))
    }

    pub fn pick(&mut self, position: Term, values: &[Term]) -> Result<Term, ArithmeticError> {
        let picked = values[picked_position(position.value, values.len())?];
        let values = values.iter().map(|value| value.operand()).collect();
        Ok(self.record(FormulaStep::Pick { position: position.operand(), values }, picked.value))
    }

    /// The names of the params that a step depends on.
    pub fn params_read_by(&self, step: usize) -> Vec<&str> {
        let mut is_read = vec![false; step + 1];
        is_read[step] = true;
        for position in (0..=step).rev() {
            for earlier in self.formulas.steps[position].earlier_steps() {
                is_read[earlier] |= is_read[position];
            }
        }
        let read = self.formulas.params.iter().filter(|param| is_read.get(param.step) == Some(&true));
        read.map(|param| param.name.as_str()).collect()
    }

    /// Holds later values to the bounds that this one has been checked against.
    pub fn within(&mut self, checked: Term, bounds: Bounds) -> Term {
        self.record(FormulaStep::Within(checked.operand(), bounds), checked.value)
    }

    /// Holds later values to the choices that this one has been checked against.
    pub fn one_of(&mut self, checked: Term, choices: Arc<[Quantity]>) -> Term {
        self.record(FormulaStep::OneOf(checked.operand(), choices), checked.value)
    }

    /// Says that something other than a knob reads a step, so that the params it depends on
    /// can change only by compiling again.
    pub fn fix(&mut self, step: Option<usize>) {
        if let Some(step) = step {
            self.is_fixed[step] = true;
        }
    }

    /// Says that a step must give a whole number. So must a param that reaches it with only
    /// constants added.
    pub fn want_whole(&mut self, mut step: Option<usize>) {
        while let Some(position) = step {
            step = match self.formulas.steps[position] {
                FormulaStep::Within(Operand::Step(earlier), _)
                | FormulaStep::Apply(
                    Operator::Add | Operator::Subtract,
                    Operand::Step(earlier),
                    Operand::Constant(_),
                ) => Some(earlier),
                FormulaStep::Param { param, .. } => {
                    self.formulas.params[param].is_whole = true;
                    None
                }
                _ => None,
            };
        }
    }

    /// Decides which params are live.
    pub fn finish(mut self) -> Formulas {
        // Operands come before their readers, so one pass backwards reaches them all.
        for (position, step) in self.formulas.steps.iter().enumerate().rev() {
            for earlier in step.earlier_steps() {
                self.is_fixed[earlier] |= self.is_fixed[position];
            }
        }
        for param in &mut self.formulas.params {
            param.is_live = !self.is_fixed[param.step];
        }
        self.formulas
    }
}
