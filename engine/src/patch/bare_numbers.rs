//! A bare number beside one with a unit, as in `20 ms + 5`.
//!
//! It counts Hz, seconds, dB or semitones, and beside a percentage 1 is the whole. Format 1 gave it the
//! other's unit as written, and keeps that reading wherever it was a fair one.

use crate::formula::{Operator, Term};
use crate::quantity::Quantity;
use crate::unit::Unit;

/// One of the unit in which a bare number could also be meant, if that makes a difference.
pub(super) fn other_reading(operator: Operator, bare: Term, other: Term, counts_percent: bool) -> Option<Quantity> {
    let unit = other.value.with_value(1.0);
    let is_in_doubt = operator.needs_one_measure()
        && bare.value.is_bare()
        && unit.unit_size() != 1.0
        && (unit.unit() != Unit::Percent || counts_percent);
    is_in_doubt.then_some(unit)
}

/// The unit that format 1 gives a bare number over one with a unit, so that the quotient is bare.
pub(super) fn unit_of_numerator(numerator: Term, divisor: Quantity) -> Option<Quantity> {
    if !numerator.value.is_bare() || divisor.is_bare() {
        return None;
    }
    // As in `1000 / $period`, with the period in milliseconds.
    let in_whole_units = numerator.value.value() * divisor.unit_size();
    let is_converted_by_hand = numerator.step.is_none() && divisor.unit_size() < 1.0 && in_whole_units.fract() == 0.0;
    match divisor.unit() {
        Unit::Percent if !is_converted_by_hand => None,
        Unit::Hz | Unit::Seconds if !is_converted_by_hand => Some(Quantity::of(1.0, divisor.unit())),
        _ => Some(divisor.with_value(1.0)),
    }
}
