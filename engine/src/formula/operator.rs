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
}

impl Operator {
    pub fn apply(self, left: Quantity, right: Quantity) -> Result<Quantity, ArithmeticError> {
        match self {
            Self::Add => left.plus(right),
            Self::Subtract => left.plus(right.with_value(-right.value())),
            Self::Multiply => left.times(right),
            Self::Divide => left.over(right),
            Self::Power if left.is_bare() && right.is_bare() => left.combine(right, f64::powf),
            Self::Power => Err(ArithmeticError::PowerOfUnits),
            Self::Min => left.combine(right, f64::min),
            Self::Max => left.combine(right, f64::max),
            Self::Modulo => left.combine(right, f64::rem_euclid),
            Self::Sign if left.value() == 0.0 => Ok(Quantity::bare(0.0)),
            Self::Sign => Ok(Quantity::bare(left.value().signum())),
            Self::Floor => Ok(left.with_value(left.value().floor())),
            Self::GiveUnit if left.is_bare() => Ok(right.with_value(left.value())),
            Self::GiveUnit => Err(ArithmeticError::SecondUnit(left)),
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
