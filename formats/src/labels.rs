//! Labelled intervals of a take, whichever file they came from.

use melisma_nodes::signals::Cell;

#[derive(Clone, Debug, PartialEq)]
pub struct Labelled {
    pub start: f64,
    pub end: f64,
    pub label: String,
}

/// One tier of a TextGrid, or one table.
#[derive(Debug)]
pub struct Annotation {
    /// In order of time.
    pub intervals: Vec<Labelled>,
    /// For a table: the line of each interval, and the cells under each heading.
    pub lines: Vec<usize>,
    pub columns: Vec<(String, Vec<Cell>)>,
    /// How long the take is, if the file says.
    pub stated_seconds: Option<f64>,
    pub warnings: Vec<String>,
}
