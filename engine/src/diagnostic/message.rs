//! One error or warning.

use std::fmt;

use super::cure::Cure;
use super::place::Place;
use super::printable::printable;

/// A message may quote a value, and a value may fill the whole file.
const LONGEST_MESSAGE_BYTES: usize = 2000;

fn shortened(message: String) -> String {
    if message.len() <= LONGEST_MESSAGE_BYTES {
        return message;
    }
    format!("{}...", &message[..message.floor_char_boundary(LONGEST_MESSAGE_BYTES)])
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_error: bool,
    pub(super) message: String,
    pub(super) place: Option<Place>,
    cure: Option<Cure>,
    /// The `type` of each subpatch that leads to the place, innermost first.
    includers: Vec<Place>,
}

impl Place {
    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self)
    }

    pub(crate) fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(self)
    }
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { is_error: true, message: shortened(message.into()), place: None, cure: None, includers: Vec::new() }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::new(message) }
    }

    pub(crate) fn with_cure(self, cure: impl Into<Cure>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }

    pub(crate) fn with_hint(self, hint: Option<String>) -> Self {
        match hint {
            Some(hint) => self.with_cure(hint),
            None => self,
        }
    }

    pub(crate) fn included_from(mut self, includer: &Place) -> Self {
        self.includers.push(includer.clone());
        self
    }

    pub(crate) fn at(self, place: &Place) -> Self {
        Self { place: Some(place.clone()), ..self }
    }

    /// Whether it stops the patch from running, as a warning does not.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// The cause. It may hold a user's text; see [`printable`].
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where the mistake is, if it is in a text.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The `type` of each subpatch that leads to the place, innermost first.
    pub fn includers(&self) -> &[Place] {
        &self.includers
    }

    /// What to do about it.
    pub fn cure(&self) -> Option<&Cure> {
        self.cure.as_ref()
    }

    /// The same with its cure in a front end's own words.
    pub fn reworded(&self, words: impl Fn(&Cure) -> String) -> Self {
        Self { cure: self.cure.as_ref().map(|cure| Cure::Text(words(cure))), ..self.clone() }
    }

    /// The place, the cause and the cure on one line.
    pub fn summary(&self) -> String {
        let mut line = String::new();
        if let Some(place) = &self.place {
            line += &format!("{place}: ");
        }
        line += &printable(&self.message);
        if let Some(cure) = &self.cure {
            line += &format!("; {}", printable(&cure.to_string()));
        }
        line
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error { "error" } else { "warning" };
        write!(f, "{severity}: {}", printable(&self.message))?;
        if let Some(place) = &self.place {
            write!(f, "\n  --> {place}\n{}", place.excerpt())?;
        }
        for includer in &self.includers {
            write!(f, "\n  included from {includer}")?;
        }
        if let Some(cure) = &self.cure {
            write!(f, "\n  help: {}", printable(&cure.to_string()))?;
        }
        Ok(())
    }
}
