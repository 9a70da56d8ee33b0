//! Numbers with units.

use std::fmt;

/// What a node's parameter measures. A bare number is taken in this unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A plain number; `%` divides by 100.
    Plain,
    /// A number that may stand for anything: it takes every unit, as Hz, seconds, dB or semitones.
    Any,
    /// A factor of amplitude; also takes `dB` and `%`.
    Ratio,
    /// Decibels.
    Db,
    /// Hertz; also takes `kHz` and note names.
    Hz,
    /// Seconds; also takes `ms` and `samples`.
    Seconds,
    /// Samples; also takes `ms` and `s`.
    Samples,
    /// Semitones; also takes `cents`.
    Semitones,
    /// Percent.
    Percent,
}

impl Unit {
    /// How the unit is written after a number; empty for plain numbers and factors.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Plain | Self::Any | Self::Ratio => "",
            Self::Db => "dB",
            Self::Hz => "Hz",
            Self::Seconds => "s",
            Self::Samples => "samples",
            Self::Semitones => "semitones",
            Self::Percent => "%",
        }
    }

    pub(crate) fn examples(self) -> &'static str {
        match self {
            Self::Plain => "0.5 or \"50 %\"",
            Self::Any => "0.5 or \"440 Hz\"",
            Self::Ratio => "0.5, \"-6 dB\" or \"50 %\"",
            Self::Db => "-6 or \"-6 dB\"",
            Self::Hz => "440, \"1.2 kHz\" or \"A#3\"",
            Self::Seconds => "0.5, \"20 ms\" or \"64 samples\"",
            Self::Samples => "416 or \"19 ms\"",
            Self::Semitones => "7 or \"50 cents\"",
            Self::Percent => "5 or \"5 %\"",
        }
    }
}

/// A unit as written: its spelling, what it measures, and its size in that measure.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Suffix(&'static str, Unit, f64);

const BARE: Suffix = Suffix("", Unit::Plain, 1.0);
const HZ: Suffix = Suffix("Hz", Unit::Hz, 1.0);
const SUFFIXES: [Suffix; 11] = [
    HZ,
    Suffix("kHz", Unit::Hz, 1e3),
    Suffix("s", Unit::Seconds, 1.0),
    Suffix("ms", Unit::Seconds, 1e-3),
    Suffix("samples", Unit::Samples, 1.0),
    Suffix("dB", Unit::Db, 1.0),
    Suffix("%", Unit::Percent, 1.0),
    Suffix("semitones", Unit::Semitones, 1.0),
    Suffix("semitone", Unit::Semitones, 1.0),
    Suffix("cents", Unit::Semitones, 0.01),
    Suffix("cent", Unit::Semitones, 0.01),
];

/// A number with the unit it was written in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    value: f64,
    suffix: Suffix,
}

impl Quantity {
    /// Reads a number, a number with a unit, a note name, or arithmetic on these.
    pub fn parse(text: &str) -> Result<Self, String> {
        super::expression::evaluate(text, &mut |name| Err(format!("`${name}` has no value here")))
    }

    /// The number as written, without its unit.
    pub fn value(self) -> f64 {
        self.value
    }

    /// Another number in the same unit.
    pub fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// The value in `unit` at a sample rate, if the two measure the same thing.
    pub fn to(self, unit: Unit, rate_hz: f64) -> Option<f64> {
        let Suffix(_, written, size) = self.suffix;
        let value = self.value * size;
        match (written, unit) {
            _ if written == unit || written == Unit::Plain => Some(value),
            (Unit::Percent, Unit::Plain | Unit::Any | Unit::Ratio) => Some(value / 100.0),
            (_, Unit::Any) => Some(value),
            (Unit::Db, Unit::Ratio) => Some(10f64.powf(value / 20.0)),
            (Unit::Seconds, Unit::Samples) => Some(value * rate_hz),
            (Unit::Samples, Unit::Seconds) => Some(value / rate_hz),
            _ => None,
        }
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
        let unit = if other.is_bare() { Unit::Ratio } else { other.suffix.1 };
        let value = self.to(unit, rate_hz)? / other.suffix.2;
        (!value.is_nan()).then_some(value)
    }

    pub(crate) fn bare(value: f64) -> Self {
        Self { value, suffix: BARE }
    }

    pub(crate) fn is_bare(self) -> bool {
        self.suffix == BARE
    }

    pub(crate) fn with_suffix(self, suffix: &str) -> Result<Self, String> {
        match SUFFIXES.iter().find(|known| known.0.eq_ignore_ascii_case(suffix)) {
            Some(&suffix) if self.is_bare() => Ok(Self { suffix, ..self }),
            Some(_) => Err(format!("{self} has a unit already")),
            None => Err(format!("`{suffix}` is not a unit (ms, s, samples, Hz, kHz, dB, %, cents, semitones)")),
        }
    }

    /// The equal-tempered pitch of a name such as `A#3` or `Eb4`.
    pub(crate) fn note(name: &str) -> Option<Self> {
        let mut letters = name.chars();
        let step = "C D EF G A B".find(letters.next()?.to_ascii_uppercase())?;
        let rest = letters.as_str();
        let (accidental, octave) = match (rest.strip_prefix(['#', '♯']), rest.strip_prefix(['b', '♭'])) {
            (Some(octave), _) => (1.0, octave),
            (_, Some(octave)) => (-1.0, octave),
            _ => (0.0, rest),
        };
        let octave: u8 = octave.parse().ok().filter(|&octave| octave <= 9)?;
        let from_a4 = step as f64 + accidental - 9.0 + 12.0 * (f64::from(octave) - 4.0);
        Some(Self { value: 440.0 * (from_a4 / 12.0).exp2(), suffix: HZ })
    }

    /// Applies `operation` to two values brought to one unit.
    pub(crate) fn combine(self, other: Self, operation: fn(f64, f64) -> f64) -> Result<Self, String> {
        let unit = if self.is_bare() { other } else { self };
        match other.in_unit_of(unit) {
            Some(value) => Ok(unit.with_value(operation(self.value, value))),
            None => Err(format!("{self} and {other} measure different things")),
        }
    }

    /// The sum; an interval added to a frequency transposes it.
    pub(crate) fn plus(self, other: Self) -> Result<Self, String> {
        if let (Unit::Hz, Suffix(_, Unit::Semitones, size)) = (self.suffix.1, other.suffix) {
            return Ok(self.with_value(self.value * (other.value * size / 12.0).exp2()));
        }
        self.combine(other, |a, b| a + b)
    }

    pub(crate) fn times(self, other: Self) -> Result<Self, String> {
        let product = self.value * other.value;
        match (self.suffix.1, other.suffix.1) {
            (Unit::Plain, _) => Ok(other.with_value(product)),
            (_, Unit::Plain) => Ok(self.with_value(product)),
            (_, Unit::Percent) => Ok(self.with_value(product / 100.0)),
            (Unit::Percent, _) => Ok(other.with_value(product / 100.0)),
            _ => Err(format!("cannot multiply {self} by {other}; only one may have a unit")),
        }
    }

    pub(crate) fn over(self, other: Self) -> Result<Self, String> {
        if other.is_bare() {
            return Ok(self.with_value(self.value / other.value));
        }
        self.combine(other, |a, b| a / b).map(|ratio| Self::bare(ratio.value))
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if self.is_bare() { "" } else { " " };
        // Single precision hides the rounding dust that arithmetic leaves.
        write!(f, "{}{space}{}", self.value as f32, self.suffix.0)
    }
}
