//! A whole table of intervals with its further columns, which an `intervals` wire can carry along.

use std::sync::{Arc, Mutex, PoisonError};

use melisma_engine::{Quantity, Unit};

/// What one cell holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Nothing.
    Empty,
    /// A number, with the unit that it or its heading names.
    Number(Quantity),
    /// Anything else.
    Text(String),
}

impl Cell {
    /// Its number in a unit, if it has one that suits. A bare number counts that unit.
    pub fn number_in(&self, unit: Unit) -> Option<f64> {
        match self {
            Self::Number(number) if number.unit() == Unit::Plain => Some(number.value()),
            Self::Number(number) => number.to(unit, f64::NAN),
            _ => None,
        }
    }
}

/// Its rows are in order of time, and do not overlap.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct IntervalTable {
    /// The start and the end of each row, in seconds.
    pub spans: Vec<[f64; 2]>,
    /// Each heading in lower case, with a cell for each row.
    pub columns: Vec<(String, Vec<Cell>)>,
    /// Times in the result, each with the seconds by which the take is ahead there.
    pub moves: Vec<[f64; 2]>,
}

/// It holds every table once more, so the audio thread never drops the last hold on one.
static SHARED: Mutex<Vec<Arc<IntervalTable>>> = Mutex::new(Vec::new());

impl IntervalTable {
    /// The words that the key `unit` of the node `column` takes, and what each means.
    pub const UNITS: [(&str, Unit); 5] = [
        ("plain", Unit::Ratio),
        ("semitones", Unit::Semitones),
        ("db", Unit::Db),
        ("seconds", Unit::Seconds),
        ("hz", Unit::Hz),
    ];

    /// The cells under a heading.
    pub fn column(&self, heading: &str) -> Option<&[Cell]> {
        self.columns.iter().find(|(known, _)| known.eq_ignore_ascii_case(heading)).map(|(_, cells)| &cells[..])
    }

    /// Readies it for a wire, and frees the tables that nothing holds any more.
    pub fn shared(self) -> Arc<Self> {
        let mut all = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|table| Arc::strong_count(table) > 1);
        let table = Arc::new(self);
        all.push(table.clone());
        table
    }
}
