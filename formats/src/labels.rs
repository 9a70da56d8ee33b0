//! Labelled intervals of a take, whichever file they came from.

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
    /// How long the take is, if the file says.
    pub stated_seconds: Option<f64>,
    pub warnings: Vec<String>,
}
