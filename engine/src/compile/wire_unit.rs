//! What the numbers on a control wire count, and how they come to count something else.

use crate::built_in::Conversion;
use crate::built_in::operation::one_on_a_wire;
use crate::quantity::Quantity;
use crate::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WireUnit {
    /// What the number 1 means. It is bare if the wire has no unit.
    pub one: Quantity,
    /// A bare number that is known to be an amplitude, and so has a value in dB.
    pub is_level: bool,
    /// A node has measured it, and the patch has not written its unit anywhere.
    pub is_measured: bool,
    /// In format 1: it has been multiplied, which may be the patch's own way to change its unit.
    pub is_rescaled: bool,
}

impl WireUnit {
    pub const BARE: Self = Self::counting(Quantity::bare(1.0));

    pub const fn counting(one: Quantity) -> Self {
        Self { one, is_level: false, is_measured: false, is_rescaled: false }
    }

    /// Of a number that is written in this unit on a key that takes any. There `"50 %"` is 0.5.
    pub fn written_in(unit: Unit) -> Self {
        Self::counting(one_on_a_wire(unit))
    }

    pub fn measured_in(unit: Unit) -> Self {
        Self { is_level: unit == Unit::Ratio, is_measured: true, ..Self::counting(Quantity::of(1.0, unit)) }
    }

    pub fn unit(self) -> Unit {
        self.one.unit()
    }

    pub fn is_bare(self) -> bool {
        self.one.is_bare()
    }

    /// Bare, or a share of one: multiplying by it changes no unit.
    pub fn is_pure_number(self) -> bool {
        self.is_bare() || self.one == Quantity::of(100.0, Unit::Percent)
    }

    /// The unit of the numbers themselves, as a table or a picture shows them.
    pub fn shown(self) -> Unit {
        if self.is_pure_number() { Unit::Plain } else { self.unit() }
    }

    /// The same measure in Hz and not kHz, in seconds and not milliseconds, and so on.
    pub fn without_prefix(self) -> Self {
        if self.is_pure_number() { self } else { Self { one: Quantity::of(1.0, self.unit()), ..self } }
    }

    /// How a key of this unit reads the wire, if it can. It is as it would read a written number.
    pub fn read_by_key(self, key: Unit, rate_hz: f64) -> Option<Conversion> {
        if self.unit() == Unit::Db && key == Unit::Ratio {
            return Some(Conversion::DbToFactor);
        }
        self.one.to(key, rate_hz).map(Conversion::Times)
    }

    /// How the wire comes to count what `other` counts, if it can. A bare one already does.
    pub fn joined_with(self, other: Self, rate_hz: f64) -> Option<Conversion> {
        if self.is_level && other.unit() == Unit::Db {
            return Some(Conversion::FactorToDb);
        }
        if self.is_bare() || other.is_bare() {
            return Some(Conversion::NONE);
        }
        self.one.in_unit_at(other.one, rate_hz).map(|number| Conversion::Times(number / other.one.value()))
    }

    /// Whether a key in another unit must refuse it. A patch may well have chosen a small measure,
    /// or one that it has scaled, for its size alone.
    pub fn is_strict(self) -> bool {
        !self.is_rescaled && (!self.is_measured || self.unit() == Unit::Hz)
    }
}
