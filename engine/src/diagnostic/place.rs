//! Where in a patch's text something stands.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::printable::printable;
use crate::source::Source;

/// Characters shown on each side of the offending text in a very long line.
const CONTEXT_CHARACTERS: usize = 60;

/// A stretch of a patch's text.
#[derive(Clone, Debug)]
pub struct Place {
    pub(crate) source: Arc<Source>,
    pub(crate) span: Range<usize>,
}

/// The line on which a place starts, cut at the place.
struct Line<'a> {
    number: usize,
    before: &'a str,
    within: &'a str,
    after: &'a str,
}

impl Place {
    /// The text that it lies in, with the name of its file or recipe.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Its bytes in that text.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> usize {
        self.cut_line().number
    }

    /// The character in that line at which it starts, counted from 1.
    pub fn column(&self) -> usize {
        self.cut_line().before.chars().count() + 1
    }

    fn cut_line(&self) -> Line<'_> {
        let text = self.source.text();
        let start = text.floor_char_boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |at| start + at);
        let end = text.floor_char_boundary(self.span.end.clamp(start, line_end));
        Line {
            number: text[..line_start].matches('\n').count() + 1,
            before: &text[line_start..start],
            within: &text[start..end],
            after: &text[end..line_end],
        }
    }

    /// Its line with carets under the place.
    pub(super) fn excerpt(&self) -> String {
        let line = self.cut_line();
        let hidden = line.before.chars().count().saturating_sub(CONTEXT_CHARACTERS);
        let before = clipped(line.before.chars().skip(hidden));
        let within = clipped(line.within.chars());
        let after = clipped(line.after.chars());
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(within.chars().count().max(1));
        format!("{:>5} | {before}{within}{after}\n      | {indent}{carets}", line.number)
    }
}

fn clipped(characters: impl Iterator<Item = char>) -> String {
    let text: String = characters.take(CONTEXT_CHARACTERS).collect();
    printable(&text).into_owned()
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(self.source.name()), self.line(), self.column())
    }
}
