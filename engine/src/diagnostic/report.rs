//! All the mistakes of one compilation.

use std::fmt;

use super::cure::Cure;
use super::message::Diagnostic;

const MOST_SHOWN: usize = 50;

/// Every mistake found in a patch, in the order of the text.
#[derive(Clone, Debug)]
pub struct Report(Vec<Diagnostic>);

impl Report {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by(|a, b| position(a).cmp(&position(b)));
        // Copies of a subpatch repeat its mistakes.
        diagnostics.dedup_by(|a, b| a.message == b.message && position(a) == position(b));
        Self(diagnostics)
    }

    /// The mistakes, one by one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// The same with each cure in a front end's own words.
    pub fn reworded(&self, words: impl Fn(&Cure) -> String) -> Self {
        Self(self.0.iter().map(|diagnostic| diagnostic.reworded(&words)).collect())
    }
}

/// The name of its source, and its first byte there.
fn position(diagnostic: &Diagnostic) -> Option<(&str, usize)> {
    let place = diagnostic.place.as_ref()?;
    Some((place.source.name(), place.span.start))
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.0.iter().take(MOST_SHOWN).map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n\n"))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n\n... and {more} more"),
        }
    }
}

impl std::error::Error for Report {}
