//! The nodes that one expression on wires becomes.

use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::Context;
use crate::built_in::operation::OPERATION;
use crate::diagnostic::Place;
use crate::formula::{Operator, Term};
use crate::node::Declaration;
use crate::quantity::Quantity;

/// Each step is a node, and costs about as much as so many values.
const VALUES_A_NODE: usize = 64;

#[derive(Clone)]
pub(super) enum Operand {
    Number(Term),
    Wire(Argument),
}

pub(super) struct Step<'a> {
    pub declaration: &'a Declaration,
    pub keys: Vec<(&'static str, Argument)>,
}

pub(super) struct Steps<'a, 'b> {
    pub context: &'a Context<'a>,
    pub place: &'b Place,
    /// The scope that the expression is written in, and the one that its nodes will have.
    pub scope: usize,
    pub own_scope: usize,
    pub all: Vec<Step<'a>>,
}

impl<'a> Steps<'a, '_> {
    pub fn text(&self, text: &str, scope: usize) -> Argument {
        Argument::new(ArgumentKind::Text(text.into()), self.place, scope)
    }

    pub fn argument(&self, operand: Operand) -> Argument {
        match operand {
            Operand::Wire(argument) => argument,
            Operand::Number(term) => Argument {
                formula_step: term.step,
                ..Argument::new(ArgumentKind::Number(term.value), self.place, self.scope)
            },
        }
    }

    /// Adds a node, and gives its wire.
    pub fn add(
        &mut self,
        declaration: &'a Declaration,
        keys: Vec<(&'static str, Argument)>,
    ) -> Result<Operand, String> {
        self.context.spend(Cost::of_values(VALUES_A_NODE), self.place).map_err(|_| String::new())?;
        self.all.push(Step { declaration, keys });
        Ok(Operand::Wire(self.text(&self.all.len().to_string(), self.own_scope)))
    }

    pub fn apply(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand, String> {
        if let (Operand::Number(left), Operand::Number(right)) = (&left, &right) {
            let result = self.context.formulas.borrow_mut().apply(operator, *left, *right);
            return result.map(Operand::Number).map_err(|error| error.to_string());
        }
        // A unit's prefix would be lost on the way to the node, so the wire is multiplied by one of it.
        let operator = if operator == Operator::GiveUnit { Operator::Multiply } else { operator };
        let position = Operator::ALL.iter().position(|&known| known == operator).unwrap_or_default();
        let position = Operand::Number(Quantity::bare(position as f64).into());
        let keys = [("left", left), ("right", right), ("operator", position)];
        self.add(&OPERATION, keys.map(|(key, operand)| (key, self.argument(operand))).into())
    }
}
