//! One step of a formula, and how steps are worked out. Nothing here allocates.

use std::sync::Arc;

use super::operator::{Operator, picked_position};
use crate::quantity::Quantity;
use crate::unit::Unit;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Constant(Quantity),
    /// The result of an earlier step.
    Step(usize),
}

#[derive(Clone, Debug)]
pub(crate) enum FormulaStep {
    /// The value that a param has been set to, if it has been.
    Param {
        param: usize,
        otherwise: Operand,
    },
    Apply(Operator, Operand, Operand),
    Pick {
        position: Operand,
        values: Arc<[Operand]>,
    },
    /// Brings a value to a param's unit, and fails outside its bounds.
    Within(Operand, Bounds),
    /// Fails unless the value is one of these.
    OneOf(Operand, Arc<[Quantity]>),
}

/// What a param takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    /// Its unit is the one that bare numbers take.
    pub usual: Quantity,
    pub min: Option<Quantity>,
    pub max: Option<Quantity>,
    /// Which units become a bare number, if that is what `usual` is.
    pub takes_percent: bool,
    pub takes_db: bool,
}

impl Bounds {
    /// A value in the usual unit, as far as it can be, so that its spelling no longer shows.
    pub fn normalised(&self, value: Quantity, rate_hz: f64) -> Quantity {
        let is_converted = match value.unit() {
            _ if !self.usual.is_bare() => true,
            Unit::Percent => self.takes_percent,
            Unit::Db => self.takes_db,
            _ => false,
        };
        let number = value.as_depth_for(self.usual.unit()).in_unit_at(self.usual, rate_hz);
        number.filter(|_| is_converted).map_or(value, |number| self.usual.with_value(number))
    }

    pub fn are_stated(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    /// A bound in a unit that the value cannot be brought to does not apply.
    pub fn hold(&self, value: Quantity, rate_hz: f64) -> bool {
        let excess_over = |bound: Option<Quantity>| {
            let bound = bound?.or_unit_of(self.usual);
            Some(value.in_unit_at(bound, rate_hz)? - bound.value())
        };
        let is_too_low = excess_over(self.min).is_some_and(|excess| excess < 0.0);
        let is_too_high = excess_over(self.max).is_some_and(|excess| excess > 0.0);
        !is_too_low && !is_too_high
    }
}

impl FormulaStep {
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let (first, second, more): (Operand, Option<Operand>, &[Operand]) = match self {
            Self::Param { otherwise: only, .. } | Self::Within(only, _) | Self::OneOf(only, _) => (*only, None, &[]),
            Self::Apply(_, left, right) => (*left, Some(*right), &[]),
            Self::Pick { position, values } => (*position, None, values),
        };
        [first].into_iter().chain(second).chain(more.iter().copied())
    }

    /// The steps whose results it reads.
    pub fn earlier_steps(&self) -> impl Iterator<Item = usize> {
        self.operands().filter_map(|operand| match operand {
            Operand::Step(earlier) => Some(earlier),
            Operand::Constant(_) => None,
        })
    }

    /// The same step with each operand replaced.
    pub fn with_operands(&self, new: impl Fn(Operand) -> Operand) -> Self {
        match self {
            Self::Param { param, otherwise } => Self::Param { param: *param, otherwise: new(*otherwise) },
            Self::Apply(operator, left, right) => Self::Apply(*operator, new(*left), new(*right)),
            Self::Pick { position, values } => {
                Self::Pick { position: new(*position), values: values.iter().map(|&value| new(value)).collect() }
            }
            Self::Within(value, bounds) => Self::Within(new(*value), *bounds),
            Self::OneOf(value, choices) => Self::OneOf(new(*value), choices.clone()),
        }
    }

    fn evaluate(&self, set_values: &[Option<Quantity>], results: &[Quantity], rate_hz: f64) -> Option<Quantity> {
        let value_of = |operand: &Operand| match *operand {
            Operand::Constant(constant) => constant,
            Operand::Step(step) => results[step],
        };
        match self {
            Self::Param { param, otherwise } => Some(set_values[*param].unwrap_or(value_of(otherwise))),
            Self::Apply(operator, left, right) => operator.apply(value_of(left), value_of(right)).ok(),
            Self::Pick { position, values } => {
                let position = picked_position(value_of(position), values.len()).ok()?;
                Some(value_of(&values[position]))
            }
            Self::Within(value, bounds) => {
                let value = bounds.normalised(value_of(value), rate_hz);
                bounds.hold(value, rate_hz).then_some(value)
            }
            Self::OneOf(value, choices) => Some(value_of(value)).filter(|value| choices.contains(value)),
        }
    }
}

/// Writes the result of each step, and says whether all of them have one.
pub(crate) fn evaluate_steps(
    steps: &[FormulaStep],
    set_values: &[Option<Quantity>],
    results: &mut [Quantity],
    rate_hz: f64,
) -> bool {
    for (position, step) in steps.iter().enumerate() {
        match step.evaluate(set_values, results, rate_hz) {
            Some(result) => results[position] = result,
            None => return false,
        }
    }
    true
}
