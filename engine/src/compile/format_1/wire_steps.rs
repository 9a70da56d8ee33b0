//! Arithmetic on wires as the nodes `scale`, `calculate` and `confine`.

use crate::compile::wire_steps::{Operand, Steps};
use crate::formula::Operator;
use crate::quantity::Quantity;
use crate::unit::Unit;

fn number(value: f64) -> Operand {
    Operand::Number(Quantity::bare(value).into())
}

impl Steps<'_, '_> {
    /// One of the two is a wire.
    pub(in crate::compile) fn apply_in_format_1(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Result<Operand, String> {
        match (operator, &right) {
            (Operator::Add, _) => self.add_named("scale", None, &[("in", left), ("plus", right)]),
            (Operator::Subtract, _) => {
                let negated = match right {
                    Operand::Number(_) => self.apply(Operator::Multiply, right, number(-1.0))?,
                    Operand::Wire(_) => self.multiply(right, number(-1.0))?,
                };
                self.apply_in_format_1(Operator::Add, left, negated)
            }
            (Operator::Multiply | Operator::GiveUnit, _) => self.multiply(left, right),
            (Operator::Divide, Operand::Number(divisor)) if divisor.value.value() == 0.0 => {
                Err("this divides by 0".to_owned())
            }
            (Operator::Divide, Operand::Number(divisor)) if !divisor.value.is_bare() => {
                self.add_operation("calculate", "divide", left, right)
            }
            // By way of the reciprocal, what is divided keeps its unit.
            (Operator::Divide, Operand::Number(_)) => {
                let reciprocal = self.apply(Operator::Divide, number(1.0), right)?;
                self.multiply(left, reciprocal)
            }
            (Operator::Divide, Operand::Wire(_)) => {
                let reciprocal = self.add_operation("calculate", "divide", number(1.0), right)?;
                self.multiply(left, reciprocal)
            }
            (Operator::Power, _) => self.add_operation("calculate", "power", left, right),
            (Operator::Sign, _) => self.add_operation("calculate", "sign", left, number(1.0)),
            (Operator::Min, _) => self.add_operation("confine", "min", left, right),
            (Operator::Max, _) => self.add_operation("confine", "max", left, right),
            (Operator::Modulo, _) => self.add_operation("confine", "mod", left, right),
            (Operator::Floor, _) => self.add_operation("confine", "floor", left, number(1.0)),
            (Operator::Less | Operator::Greater | Operator::Equal | Operator::OnlyIf, _) => {
                self.apply(operator, left, right)
            }
        }
    }

    fn add_operation(
        &mut self,
        type_name: &str,
        operation: &str,
        left: Operand,
        right: Operand,
    ) -> Result<Operand, String> {
        self.add_named(type_name, Some(operation), &[("in", left), ("with", right)])
    }

    fn multiply(&mut self, left: Operand, right: Operand) -> Result<Operand, String> {
        // A number with a unit is what gets scaled, since on `by` dB would be a factor.
        let has_unit = |operand: &Operand| matches!(operand, Operand::Number(term) if !matches!(term.value.unit(), Unit::Plain | Unit::Percent));
        let is_left_scaled = has_unit(&left) || (matches!(left, Operand::Wire(_)) && !has_unit(&right));
        let (scaled, factor) = if is_left_scaled { (left, right) } else { (right, left) };
        self.add_named("scale", None, &[("in", scaled), ("by", factor)])
    }

    fn add_named(
        &mut self,
        type_name: &str,
        operation: Option<&str>,
        keys: &[(&'static str, Operand)],
    ) -> Result<Operand, String> {
        let missing = || format!("arithmetic on wires needs the node type `{type_name}`");
        let declaration = self.context.registry.get(type_name).ok_or_else(missing)?;
        let mut keys: Vec<_> = keys.iter().map(|(key, operand)| (*key, self.argument(operand.clone()))).collect();
        keys.extend(operation.map(|operation| ("operation", self.text(operation, self.scope))));
        self.add(declaration, keys)
    }
}
