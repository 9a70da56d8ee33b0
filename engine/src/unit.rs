//! What numbers measure.

/// What a node's parameter measures. A bare number is taken in this unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

    /// The unit with this symbol, in any case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let measures = [Self::Db, Self::Hz, Self::Seconds, Self::Samples, Self::Semitones, Self::Percent];
        measures.into_iter().find(|unit| unit.symbol().eq_ignore_ascii_case(word))
    }

    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Plain | Self::Any => "a plain number",
            Self::Ratio => "a factor",
            Self::Seconds => "seconds",
            Self::Percent => "percent",
            other => other.symbol(),
        }
    }

    /// As a patch would write it.
    pub(crate) fn zero(self) -> String {
        if self.symbol().is_empty() { "0".to_owned() } else { format!("\"0 {}\"", self.symbol()) }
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
