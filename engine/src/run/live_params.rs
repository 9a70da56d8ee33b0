//! The params of a running graph, and the knobs that follow them. Nothing here allocates once it is made.

use std::fmt;
use std::sync::Arc;

use super::step::Step;
use crate::block::Port;
use crate::clock::Clock;
use crate::formula::{Formulas, KnobFormula, evaluate_steps};
use crate::graph::Graph;
use crate::name_id::NameId;
use crate::quantity::Quantity;

/// Why a param was not set. It then keeps the value that it had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParamError {
    /// The patch has no param of this name that counts as a number.
    Unknown,
    /// It feeds something that is read only when the graph is built, so it needs a swap.
    NotLive,
    /// The param, or a key that it feeds, cannot take this value.
    OutOfRange,
}

impl fmt::Display for ParamError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unknown => "the patch has no such param that takes a number",
            Self::NotLive => "this param cannot change while the patch runs; compile the patch again and swap",
            Self::OutOfRange => "the param, or a key that it feeds, cannot take this value",
        })
    }
}

impl std::error::Error for ParamError {}

struct FollowingKnob {
    step: usize,
    field: usize,
    formula: KnobFormula,
}

pub(crate) struct LiveParams {
    formulas: Arc<Formulas>,
    clock: Clock,
    /// For each param, what it has been set to since it was compiled.
    set_values: Vec<Option<Quantity>>,
    /// One for each step of the formulas.
    results: Vec<Quantity>,
    knobs: Vec<FollowingKnob>,
}

impl Graph {
    /// Whether a processor of this graph takes all of these values, for a host that wants to know
    /// before it sends them to the audio thread.
    pub fn check_params(&self, values: &[(NameId, Quantity)]) -> Result<(), ParamError> {
        let mut sets = live_params(self, &vec![0; self.nodes.len()]);
        let params = sets.first_mut().ok_or(ParamError::Unknown)?;
        for &(name, value) in values {
            let param = params.live_param(name)?;
            params.set_values[param] = Some(value);
        }
        if params.evaluate() { Ok(()) } else { Err(ParamError::OutOfRange) }
    }
}

/// One for each of a graph's sets of formulas, given the step of each node.
pub(super) fn live_params(graph: &Graph, step_of: &[usize]) -> Vec<LiveParams> {
    let mut sets: Vec<LiveParams> = graph.formulas.iter().map(|set| LiveParams::new(set, graph.clock)).collect();
    for (node, &step) in graph.nodes.iter().zip(step_of) {
        for (field, link) in node.links.iter().enumerate() {
            if let Some(formula) = link.formula()
                && let Some(set) = sets.get_mut(formula.set)
            {
                set.knobs.push(FollowingKnob { step, field, formula });
            }
        }
    }
    sets
}

impl LiveParams {
    fn new(formulas: &Arc<Formulas>, clock: Clock) -> Self {
        Self {
            formulas: formulas.clone(),
            clock,
            set_values: vec![None; formulas.params.len()],
            results: formulas.compiled_results.clone(),
            knobs: Vec::new(),
        }
    }

    fn live_param(&self, name: NameId) -> Result<usize, ParamError> {
        let param = *self.formulas.param_named.get(&name).ok_or(ParamError::Unknown)?;
        if self.formulas.params[param].is_live { Ok(param) } else { Err(ParamError::NotLive) }
    }

    /// Changes no knob yet.
    pub(super) fn set(&mut self, name: NameId, value: Quantity) -> Result<(), ParamError> {
        let param = self.live_param(name)?;
        let before = self.set_values[param].replace(value);
        if !value.value().is_finite() || !self.evaluate() {
            self.set_values[param] = before;
            self.evaluate();
            return Err(ParamError::OutOfRange);
        }
        Ok(())
    }

    /// Says whether every knob can take its result.
    fn evaluate(&mut self) -> bool {
        let rate_hz = self.clock.hz();
        evaluate_steps(&self.formulas.steps, &self.set_values, &mut self.results, rate_hz)
            && self.knobs.iter().all(|knob| knob.formula.number(&self.results, rate_hz).is_some())
    }

    fn compiled_value(&self, param: usize) -> Quantity {
        self.formulas.compiled_results[self.formulas.params[param].step]
    }

    /// Takes over what was set in the graph that ran before. A param that was compiled with
    /// another value here has been edited since, and the edit wins.
    pub(super) fn take_over(&mut self, earlier: &Self) {
        for (name, &param) in &self.formulas.param_named {
            if let Some(&earlier_param) = earlier.formulas.param_named.get(name)
                && self.formulas.params[param].is_live
                && self.compiled_value(param) == earlier.compiled_value(earlier_param)
            {
                self.set_values[param] = earlier.set_values[earlier_param];
            }
        }
        if !self.evaluate() {
            self.set_values.fill(None);
            self.evaluate();
        }
    }

    /// Gives each knob its number: by a glide from the frame at `position`, or else at once.
    pub(super) fn move_knobs(&self, steps: &mut [Step], position: Option<u64>) {
        for knob in &self.knobs {
            let Some(number) = knob.formula.number(&self.results, self.clock.hz()) else { continue };
            let wiring = &mut steps[knob.step].wiring;
            let earlier_path = wiring.knob_path(knob.field);
            wiring.set_port(knob.field, Port::Steady(number));
            if let (Some(path), Some(position)) = (earlier_path, position) {
                wiring.glide_in(knob.field, path, position, self.clock);
            }
        }
    }
}
