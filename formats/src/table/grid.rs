//! A table as text, before any cell is taken for a number.

pub(super) struct Grid {
    /// Empty if the first row is data.
    pub headings: Vec<String>,
    pub heading_line: usize,
    pub rows: Vec<Row>,
    /// Whether a point can be taken for the decimal mark without proof.
    pub presumes_point: bool,
}

pub(super) struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
