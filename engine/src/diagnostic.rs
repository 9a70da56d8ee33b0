//! Messages about a patch, each with its place and its cure.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Source;

/// Characters shown on each side of the offending text in a very long line.
const CONTEXT: usize = 60;
const MOST_SHOWN: usize = 50;

/// A stretch of a patch's text.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { place: Some(self.clone()), ..Diagnostic::new(message) }
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_error: false, ..self.error(message) }
    }

    /// The line's number, and its text before, within and after the span.
    fn line(&self) -> (usize, [&str; 3]) {
        let text = self.source.text();
        let boundary = |at: usize| (0..=at).rfind(|&n| text.is_char_boundary(n)).unwrap_or(0);
        let start = boundary(self.span.start.min(text.len()));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |at| start + at);
        let end = boundary(self.span.end.clamp(start, line_end));
        let number = text[..line_start].matches('\n').count() + 1;
        (number, [&text[line_start..start], &text[start..end], &text[end..line_end]])
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, [before, ..]) = self.line();
        write!(f, "{}:{line}:{}", printable(self.source.name()), before.chars().count() + 1)
    }
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_error: bool,
    message: String,
    place: Option<Place>,
    cure: Option<String>,
    includers: Vec<Place>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        Self { is_error: true, message, place: None, cure: None, includers: Vec::new() }
    }

    pub(crate) fn cure(self, cure: impl Into<Option<String>>) -> Self {
        Self { cure: cure.into(), ..self }
    }

    pub(crate) fn included_from(self, includers: Vec<Place>) -> Self {
        Self { includers: [self.includers, includers].concat(), ..self }
    }

    pub(crate) fn at(self, place: &Place) -> Self {
        Self { place: Some(place.clone()), ..self }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.is_error
    }

    /// The place, the cause and the cure on one line.
    pub fn summary(&self) -> String {
        let place = self.place.as_ref().map(|place| format!("{place}: "));
        let cure = self.cure.as_ref().map(|cure| format!("; {}", printable(cure)));
        let message = printable(&self.message);
        format!("{}{message}{}", place.unwrap_or_default(), cure.unwrap_or_default())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error { "error" } else { "warning" };
        write!(f, "{severity}: {}", printable(&self.message))?;
        if let Some(place) = &self.place {
            let (number, [before, within, after]) = place.line();
            let clip = |text: &str, skip: usize| {
                printable(&text.chars().skip(skip).take(CONTEXT).collect::<String>()).into_owned()
            };
            let before = clip(before, before.chars().count().saturating_sub(CONTEXT));
            let (within, after) = (clip(within, 0), clip(after, 0));
            let indent = " ".repeat(before.chars().count());
            let carets = "^".repeat(within.chars().count().max(1));
            write!(f, "\n  --> {place}\n{number:>5} | {before}{within}{after}")?;
            write!(f, "\n      | {indent}{carets}")?;
        }
        for includer in &self.includers {
            write!(f, "\n  included from {includer}")?;
        }
        match &self.cure {
            Some(cure) => write!(f, "\n  help: {}", printable(cure)),
            None => Ok(()),
        }
    }
}

/// Every mistake found in a patch, in the order of the text.
#[derive(Clone, Debug)]
pub struct Report(Vec<Diagnostic>);

impl Report {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>) -> Self {
        let position = |diagnostic: &Diagnostic| {
            let place = diagnostic.place.as_ref();
            place.map(|place| (place.source.name().to_owned(), place.span.start))
        };
        diagnostics.sort_by_cached_key(position);
        // Copies of a subpatch repeat its mistakes.
        diagnostics.dedup_by(|a, b| a.message == b.message && position(a) == position(b));
        Self(diagnostics)
    }

    /// The mistakes, one by one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.0.iter().take(MOST_SHOWN).map(|d| d.to_string()).collect();
        f.write_str(&shown.join("\n\n"))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n\n... and {more} more"),
        }
    }
}

impl std::error::Error for Report {}

/// The text with everything that could steer a terminal replaced by a visible mark.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    let shown = |c: char| match c {
        '\t' | '\n' => ' ',
        c if steers(c) => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    Cow::Owned(text.chars().map(shown).collect())
}

/// Advice for a name that is not among `names`: the nearest one, or else a short list of all.
pub fn did_you_mean<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const MOST_COMPARED: usize = 500;
    const MOST_LISTED: usize = 16;
    const LONGEST: usize = 64;
    let names: Vec<&str> = names.into_iter().take(MOST_COMPARED).collect();
    let lower: String = name.chars().take(LONGEST).collect::<String>().to_lowercase();
    let nearest = names
        .iter()
        .filter(|other| other.len() <= LONGEST)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .min_by_key(|&(distance, _)| distance);
    match nearest? {
        (0, other) => Some(format!("did you mean `{other}`? Names are case-sensitive")),
        (distance, other) if distance <= lower.len().div_ceil(3) => Some(format!("did you mean `{other}`?")),
        _ if names.len() <= MOST_LISTED => Some(format!("choose from `{}`", names.join("`, `"))),
        _ => None,
    }
}
