//! The mistakes and warnings of a draft, with their places in it.

use std::ops::Range;

use melisma_engine::{Diagnostic, Place};
use melisma_host::{Chain, Error};

use super::draft::Draft;

pub struct Problem {
    pub span: Range<usize>,
    /// With its hint on a second line.
    pub message: String,
    pub is_error: bool,
}

impl Draft {
    /// All that `melisma check` would say of the patch itself.
    pub fn problems(&self) -> Vec<Problem> {
        let diagnostics = match Chain::open_in(&self.library, &self.path).and_then(|chain| chain.inspect()) {
            Ok(graph) => graph.warnings().to_vec(),
            Err(Error::Patch(report)) => report.diagnostics().to_vec(),
            Err(other) => return vec![Problem { span: 0..0, message: other.to_string(), is_error: true }],
        };
        diagnostics.iter().map(|diagnostic| self.placed(diagnostic)).collect()
    }

    /// A mistake in another file is shown at the node that includes it.
    fn placed(&self, diagnostic: &Diagnostic) -> Problem {
        let own_name = self.path.display().to_string();
        let is_here = |place: &&Place| place.source().name() == own_name;
        let mut message = diagnostic.message().to_owned();
        if let Some(elsewhere) = diagnostic.place().filter(|place| !is_here(place)) {
            message = format!("{elsewhere}: {message}");
        }
        if let Some(hint) = diagnostic.cure() {
            message += &format!("\n{hint}");
        }
        let place = diagnostic.place().into_iter().chain(diagnostic.includers()).find(is_here);
        let Range { start, end } = place.map_or(0..0, Place::span);
        let span = self.text.floor_char_boundary(start)..self.text.floor_char_boundary(end);
        Problem { span, message, is_error: diagnostic.is_error() }
    }
}
