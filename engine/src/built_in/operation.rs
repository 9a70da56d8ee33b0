//! One step of arithmetic on wires. It runs the very code that works on numbers, so the two agree.

use std::sync::LazyLock;

use crate::formula::Operator;
use crate::node::{Declaration, Io, Knob, Node, Output, Refusal, Setting, Setup};
use crate::quantity::Quantity;
use crate::signal::Control;
use crate::unit::Unit;

const LARGEST: f64 = 1e9;
/// The units that a wire can have.
pub(crate) const UNITS: [Unit; 7] =
    [Unit::Plain, Unit::Percent, Unit::Hz, Unit::Seconds, Unit::Samples, Unit::Db, Unit::Semitones];

crate::declare! {
    /// One step of arithmetic on wires.
    Operation as "arithmetic";
    /// The left side, with no prefix. A percentage is its fraction.
    LEFT = Knob("left", Unit::Any, 0.0, -LARGEST..=LARGEST);
    /// The same for the right.
    RIGHT = Knob("right", Unit::Any, 0.0, -LARGEST..=LARGEST);
    /// Its position among all operators.
    OPERATOR = Setting("operator", Unit::Plain, 0.0, 0.0..=(Operator::ALL.len() - 1) as f64);
    /// The position of the left side's unit among all units.
    LEFT_UNIT = Setting("left_unit", Unit::Plain, 0.0, 0.0..=(UNITS.len() - 1) as f64);
    /// The same for the right.
    RIGHT_UNIT = Setting("right_unit", Unit::Plain, 0.0, 0.0..=(UNITS.len() - 1) as f64);
    /// The result. Where there is none, as for `0 / 0`, it is 0.
    OUT = Output<Control>("out").shares_unit();
}

/// It is in no registry, since no patch names it.
pub(crate) static OPERATION: LazyLock<Declaration> = LazyLock::new(Operation::declaration);

/// The positions of its fields: of each side's knob and unit, and of the operator.
pub(crate) const SIDE_FIELDS: [[usize; 2]; 2] = [
    [FieldIndex::LEFT as usize, FieldIndex::LEFT_UNIT as usize],
    [FieldIndex::RIGHT as usize, FieldIndex::RIGHT_UNIT as usize],
];
pub(crate) const OPERATOR_FIELD: usize = FieldIndex::OPERATOR as usize;

pub(crate) struct Operation {
    operator: Operator,
    /// What the number 1 on each side's wire is.
    ones: [Quantity; 2],
}

/// What the number 1 is on a wire of this unit.
pub(crate) fn one_on_a_wire(unit: Unit) -> Quantity {
    Quantity::of(if unit == Unit::Percent { 100.0 } else { 1.0 }, unit)
}

impl Node for Operation {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let ones = [LEFT_UNIT, RIGHT_UNIT].map(|unit| one_on_a_wire(UNITS[setup.number(unit) as usize]));
        Ok(Self { operator: Operator::ALL[setup.number(OPERATOR) as usize], ones })
    }

    fn process(&mut self, io: Io) {
        let left = io.knob(LEFT);
        let right = io.knob(RIGHT);
        let quantity =
            |side: usize, number: f32| self.ones[side].with_value(self.ones[side].value() * f64::from(number));
        io.fill_control(OUT, |frame| {
            let result = self.operator.apply(quantity(0, left.at(frame)), quantity(1, right.at(frame)));
            let number = result.map_or(0.0, Quantity::in_base_unit);
            if number.is_finite() { number.clamp(-LARGEST, LARGEST) as f32 } else { 0.0 }
        });
    }
}
