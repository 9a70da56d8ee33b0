//! Numbers with units, and arithmetic on them. Nothing here allocates.

use std::fmt;

use crate::unit::Unit;

/// A unit as it is written after a number.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Suffix {
    spelling: &'static str,
    measures: Unit,
    /// How many of `measures` one of it is: 1000 for kHz.
    size: f64,
}

const fn suffix(spelling: &'static str, measures: Unit, size: f64) -> Suffix {
    Suffix { spelling, measures, size }
}

const BARE: Suffix = suffix("", Unit::Plain, 1.0);
const HZ: Suffix = suffix("Hz", Unit::Hz, 1.0);
const SUFFIXES: [Suffix; 11] = [
    HZ,
    suffix("kHz", Unit::Hz, 1e3),
    suffix("s", Unit::Seconds, 1.0),
    suffix("ms", Unit::Seconds, 1e-3),
    suffix("samples", Unit::Samples, 1.0),
    suffix("dB", Unit::Db, 1.0),
    suffix("%", Unit::Percent, 1.0),
    suffix("semitones", Unit::Semitones, 1.0),
    suffix("semitone", Unit::Semitones, 1.0),
    suffix("cents", Unit::Semitones, 0.01),
    suffix("cent", Unit::Semitones, 0.01),
];

/// A swing of one semitone each way, in percent of the pitch.
const PERCENT_A_SEMITONE: f64 = 100.0 * std::f64::consts::LN_2 / 12.0;

const A4_HZ: f64 = 440.0;
/// Each letter stands as many places from the start as its note lies semitones above C.
const NOTE_LETTERS: &str = "C D EF G A B";
const SEMITONES_FROM_C_TO_A: f64 = 9.0;
const HIGHEST_OCTAVE: u8 = 9;

/// A number with the unit it was written in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    value: f64,
    suffix: Suffix,
}

/// Why two quantities cannot be put together.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ArithmeticError {
    DifferentMeasures(Quantity, Quantity),
    ProductOfUnits(Quantity, Quantity),
    QuotientOfUnits(Quantity, Quantity),
    NeedsPlainNumbers(&'static str),
    SecondUnit(Quantity),
    NothingToPick(f64),
}

impl fmt::Display for ArithmeticError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DifferentMeasures(a, b) => write!(f, "{a} and {b} measure different things"),
            Self::ProductOfUnits(a, b) => write!(f, "cannot multiply {a} by {b}; only one may have a unit"),
            Self::QuotientOfUnits(a, b) => write!(f, "cannot divide {a} by {b}; give both the same kind of unit"),
            Self::NeedsPlainNumbers(what) => {
                write!(f, "`{what}` takes numbers without units; divide by one, as in `$time / 1 ms`")
            }
            Self::SecondUnit(quantity) => write!(f, "{quantity} has a unit already"),
            Self::NothingToPick(position) => write!(f, "`pick` has no value at position {position}"),
        }
    }
}

impl Quantity {
    /// So many of a unit. In one that has no symbol, the number is bare.
    pub fn of(value: f64, unit: Unit) -> Self {
        let suffix = SUFFIXES.iter().find(|suffix| suffix.measures == unit && suffix.size == 1.0);
        Self { value, suffix: *suffix.unwrap_or(&BARE) }
    }

    /// The number as written, without its unit.
    pub fn value(self) -> f64 {
        self.value
    }

    /// What it measures: [`Unit::Hz`] for "2 kHz", and [`Unit::Plain`] for a bare number.
    pub fn unit(self) -> Unit {
        self.suffix.measures
    }

    /// Another number in the same unit.
    pub fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// The value in `unit` at a sample rate, if the two measure the same thing.
    pub fn to(self, unit: Unit, rate_hz: f64) -> Option<f64> {
        let written = self.suffix.measures;
        let value = self.value * self.suffix.size;
        if written == unit || written == Unit::Plain {
            return Some(value);
        }
        match (written, unit) {
            (Unit::Percent, Unit::Plain | Unit::Any | Unit::Ratio) => Some(value / 100.0),
            (_, Unit::Any) => Some(value),
            (Unit::Db, Unit::Ratio) => Some(10f64.powf(value / 20.0)),
            (Unit::Seconds, Unit::Samples) => Some(value * rate_hz),
            (Unit::Samples, Unit::Seconds) => Some(value / rate_hz),
            _ => None,
        }
    }

    /// The number that a key in `unit` gets.
    pub(crate) fn for_key(self, unit: Unit, rate_hz: f64) -> Option<f64> {
        let number = self.as_depth_for(unit).to(unit, rate_hz).filter(|number| number.is_finite())?;
        // A duration seldom falls on a whole sample.
        Some(if unit == Unit::Samples && !self.is_bare() { number.round() } else { number })
    }

    /// Where percent is wanted, an interval is a depth of vibrato.
    pub(crate) fn as_depth_for(self, unit: Unit) -> Self {
        if (self.unit(), unit) == (Unit::Semitones, Unit::Percent) {
            return Self::of(self.in_base_unit() * PERCENT_A_SEMITONE, Unit::Percent);
        }
        self
    }

    /// The number that says the same in the unit of `other`. A bare number is left as it is.
    pub fn in_unit_of(self, other: Self) -> Option<f64> {
        self.in_unit_at(other, f64::NAN)
    }

    /// The same, with a sample rate to relate samples and seconds.
    pub(crate) fn in_unit_at(self, other: Self, rate_hz: f64) -> Option<f64> {
        if self.is_bare() || self.suffix == other.suffix {
            return Some(self.value);
        }
        let unit = if other.is_bare() { Unit::Ratio } else { other.suffix.measures };
        let value = self.to(unit, rate_hz)? / other.suffix.size;
        (!value.is_nan()).then_some(value)
    }

    pub(crate) const fn bare(value: f64) -> Self {
        Self { value, suffix: BARE }
    }

    pub(crate) fn is_bare(self) -> bool {
        self.suffix == BARE
    }

    /// One of the unit that is spelled so, in any case.
    pub(crate) fn unit_named(spelling: &str) -> Option<Self> {
        let suffix = SUFFIXES.iter().find(|known| known.spelling.eq_ignore_ascii_case(spelling))?;
        Some(Self { value: 1.0, suffix: *suffix })
    }

    /// Itself, or if it is bare, its number in the unit of `usual`.
    pub(crate) fn or_unit_of(self, usual: Self) -> Self {
        if self.is_bare() { usual.with_value(self.value) } else { self }
    }

    /// The equal-tempered pitch of a name such as `A#3` or `Eb4`.
    pub(crate) fn note(name: &str) -> Option<Self> {
        let mut characters = name.chars();
        let semitones_above_c = NOTE_LETTERS.find(characters.next()?.to_ascii_uppercase())?;
        let rest = characters.as_str();
        let (accidental, octave) = if let Some(octave) = rest.strip_prefix(['#', '♯']) {
            (1.0, octave)
        } else if let Some(octave) = rest.strip_prefix(['b', '♭']) {
            (-1.0, octave)
        } else {
            (0.0, rest)
        };
        let octave: u8 = octave.parse().ok().filter(|&octave| octave <= HIGHEST_OCTAVE)?;
        let from_a = semitones_above_c as f64 + accidental - SEMITONES_FROM_C_TO_A;
        let from_a4 = from_a + 12.0 * (f64::from(octave) - 4.0);
        Some(Self { value: A4_HZ * (from_a4 / 12.0).exp2(), suffix: HZ })
    }

    /// How its unit is written.
    pub(crate) fn symbol(self) -> &'static str {
        self.suffix.spelling
    }

    /// How many Hz, seconds, dB or semitones one of its unit is. A percent is a hundredth.
    pub(crate) fn unit_size(self) -> f64 {
        if self.unit() == Unit::Percent { 0.01 } else { self.suffix.size }
    }

    pub(crate) fn in_base_unit(self) -> f64 {
        if self.unit() == Unit::Percent { self.value / 100.0 } else { self.value * self.suffix.size }
    }

    /// Bare, or a percentage.
    pub(crate) fn is_plain(self) -> bool {
        matches!(self.unit(), Unit::Plain | Unit::Percent)
    }

    /// The same, with no more digits than it is written with.
    pub(crate) fn as_written(self) -> Self {
        self.with_value((self.value as f32).to_string().parse().unwrap_or(self.value))
    }

    /// Applies `operation` to two values brought to one unit. A bare number counts the other's base unit.
    pub(crate) fn combine(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Result<Self, ArithmeticError> {
        if !self.is_bare() && !other.is_bare() && self.unit() != other.unit() {
            return Err(ArithmeticError::DifferentMeasures(self, other));
        }
        let unit = if self.is_bare() { other } else { self };
        let number =
            |side: Self| if side.suffix == unit.suffix { side.value } else { side.in_base_unit() / unit.unit_size() };
        Ok(unit.with_value(operation(number(self), number(other))))
    }

    /// The sum; an interval added to a frequency transposes it.
    pub(crate) fn plus(self, other: Self) -> Result<Self, ArithmeticError> {
        match (self.unit(), other.unit()) {
            (Unit::Hz, Unit::Semitones) => Ok(self.with_value(self.value * (other.in_base_unit() / 12.0).exp2())),
            (Unit::Semitones, Unit::Hz) => other.plus(self),
            _ => self.combine(other, |a, b| a + b),
        }
    }

    pub(crate) fn minus(self, other: Self) -> Result<Self, ArithmeticError> {
        if (self.unit(), other.unit()) == (Unit::Semitones, Unit::Hz) {
            return Err(ArithmeticError::DifferentMeasures(self, other));
        }
        self.plus(other.with_value(-other.value))
    }

    pub(crate) fn times(self, other: Self) -> Result<Self, ArithmeticError> {
        let product = self.value * other.value;
        match (self.unit(), other.unit()) {
            (Unit::Plain, _) => Ok(other.with_value(product)),
            (_, Unit::Plain) => Ok(self.with_value(product)),
            (_, Unit::Percent) => Ok(self.with_value(product / 100.0)),
            (Unit::Percent, _) => Ok(other.with_value(product / 100.0)),
            (Unit::Hz, Unit::Seconds) | (Unit::Seconds, Unit::Hz) => {
                Ok(Self::bare(self.in_base_unit() * other.in_base_unit()))
            }
            _ => Err(ArithmeticError::ProductOfUnits(self, other)),
        }
    }

    pub(crate) fn over(self, other: Self) -> Result<Self, ArithmeticError> {
        let quotient = self.in_base_unit() / other.in_base_unit();
        match other.unit() {
            unit if unit == self.unit() => Ok(Self::bare(quotient)),
            Unit::Plain | Unit::Percent => Ok(self.with_value(self.value / other.in_base_unit())),
            Unit::Seconds if self.is_plain() => Ok(Self::of(quotient, Unit::Hz)),
            Unit::Hz if self.is_plain() => Ok(Self::of(quotient, Unit::Seconds)),
            _ => Err(ArithmeticError::QuotientOfUnits(self, other)),
        }
    }
}

impl From<f64> for Quantity {
    /// A bare number.
    fn from(value: f64) -> Self {
        Self::bare(value)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if self.is_bare() { "" } else { " " };
        // Single precision hides the rounding dust that arithmetic leaves.
        write!(f, "{}{space}{}", self.value as f32, self.suffix.spelling)
    }
}
