//! The operations that a patch's arithmetic is made of. Nothing here allocates.

use crate::quantity::{ArithmeticError, Quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Modulo,
    /// Of the left side alone.
    Sign,
    /// Of the left side alone.
    Floor,
    /// The bare number on the left, in the unit of the right.
    GiveUnit,
    /// This and the next two give 1 or 0.
    Less,
    Greater,
    Equal,
    /// The left side where the right is not 0, and else 0.
    OnlyIf,
}

/// Wires carry single precision, so numbers that differ by less than this share are equal.
const ROUNDING: f64 = 1e-6;

impl Operator {
    pub const ALL: [Self; 15] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Power,
        Self::Min,
        Self::Max,
        Self::Modulo,
        Self::Sign,
        Self::Floor,
        Self::GiveUnit,
        Self::Less,
        Self::Greater,
        Self::Equal,
        Self::OnlyIf,
    ];

    /// Whether both sides must measure the same thing.
    pub fn needs_one_measure(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Min | Max | Modulo | Less | Greater | Equal)
    }

    pub fn apply(self, left: Quantity, right: Quantity) -> Result<Quantity, ArithmeticError> {
        let compared = |holds: fn(f64) -> bool| {
            let excess = left.combine(right, |a, b| if (a - b).abs() <= ROUNDING * a.abs() { 0.0 } else { a - b })?;
            Ok(Quantity::bare(f64::from(holds(excess.value()))))
        };
        match self {
            Self::Add => left.plus(right),
            Self::Subtract => left.minus(right),
            Self::Multiply => left.times(right),
            Self::Divide => left.over(right),
            Self::Power if left.is_plain() && right.is_plain() => {
                Ok(left.in_base_unit().powf(right.in_base_unit()).into())
            }
            Self::Power => Err(ArithmeticError::NeedsPlainNumbers("^")),
            Self::Min => left.combine(right, f64::min),
            Self::Max => left.combine(right, f64::max),
            Self::Modulo => left.combine(right, f64::rem_euclid),
            Self::Sign if left.value() == 0.0 => Ok(Quantity::bare(0.0)),
            Self::Sign => Ok(Quantity::bare(left.value().signum())),
            Self::Floor if left.is_plain() => Ok(left.in_base_unit().floor().into()),
            Self::Floor => Err(ArithmeticError::NeedsPlainNumbers("floor")),
            Self::GiveUnit if left.is_plain() => Ok(right.with_value(left.in_base_unit())),
            Self::GiveUnit => Err(ArithmeticError::SecondUnit(left)),
            Self::Less => compared(|excess| excess < 0.0),
            Self::Greater => compared(|excess| excess > 0.0),
            Self::Equal => compared(|excess| excess == 0.0),
            Self::OnlyIf => Ok(if right.value() == 0.0 { left.with_value(0.0) } else { left }),
        }
    }
}

/// Which of `count` values `pick` takes.
pub(crate) fn picked_position(position: Quantity, count: usize) -> Result<usize, ArithmeticError> {
    let position = position.value();
    if position >= 0.0 && position.fract() == 0.0 && position < count as f64 {
        Ok(position as usize)
    } else {
        Err(ArithmeticError::NothingToPick(position))
    }
}
