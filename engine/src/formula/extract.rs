//! The few steps that one knob depends on, to be worked out in every frame.

use std::collections::{BTreeSet, HashMap};

use super::recorder::{Formulas, KnobFormula};
use super::step::{FormulaStep, Operand, evaluate_steps};
use crate::quantity::Quantity;

#[derive(Clone, Debug)]
pub(crate) struct KnobSteps {
    steps: Vec<FormulaStep>,
    /// Its step is the last.
    knob: KnobFormula,
    /// The position among all params of each one that the steps read.
    pub params: Vec<usize>,
    /// For each of those, a value in place of the compiled one.
    pub set_values: Vec<Option<Quantity>>,
    results: Vec<Quantity>,
}

impl KnobSteps {
    pub fn new(formulas: &Formulas, knob: KnobFormula) -> Self {
        let needed = needed_steps(formulas, knob.step);
        let new_position: HashMap<usize, usize> = needed.iter().enumerate().map(|(new, &old)| (old, new)).collect();
        let mut params = Vec::new();
        let mut steps = Vec::new();
        for &old in &needed {
            let mut step = formulas.steps[old].with_operands(|operand| match operand {
                Operand::Step(earlier) => Operand::Step(new_position[&earlier]),
                constant => constant,
            });
            if let FormulaStep::Param { param, .. } = &mut step {
                params.push(*param);
                *param = params.len() - 1;
            }
            steps.push(step);
        }
        Self {
            knob: KnobFormula { step: steps.len() - 1, ..knob },
            set_values: vec![None; params.len()],
            results: vec![Quantity::bare(0.0); steps.len()],
            steps,
            params,
        }
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The knob's number, if it and every param on the way can take the set values. It does not allocate.
    pub fn number(&mut self, rate_hz: f64) -> Option<f32> {
        let all_have_results = evaluate_steps(&self.steps, &self.set_values, &mut self.results, rate_hz);
        self.knob.number(&self.results, rate_hz).filter(|_| all_have_results)
    }
}

/// In their order, which puts each after its operands.
fn needed_steps(formulas: &Formulas, last: usize) -> BTreeSet<usize> {
    let mut needed = BTreeSet::new();
    let mut pending = vec![last];
    while let Some(step) = pending.pop() {
        if needed.insert(step) {
            pending.extend(formulas.steps[step].earlier_steps());
        }
    }
    needed
}
