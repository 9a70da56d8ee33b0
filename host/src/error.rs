//! Errors and warnings, with their cures as data.

use std::fmt;

use melisma_engine::{Diagnostic, Report, printable};

/// A cure that each front end says in its own words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Look through the list of recipes.
    SeeRecipes,
    /// Say which of these inputs each recording is for.
    NameInputs(Vec<String>),
    /// Use one channel of a recording, or their mix.
    ChooseChannel,
    /// Say how long the render is to be.
    GiveDuration,
    /// Loop only a part of the recording.
    ChooseRegion,
    /// Write floating-point samples, which cannot clip.
    WriteFloats,
    /// Render the patch in place of playing it.
    RenderInstead,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SeeRecipes => f.write_str("see the list of recipes"),
            Self::NameInputs(names) => write!(f, "name the input that each is for ({})", names.join(", ")),
            Self::ChooseChannel => f.write_str("use one channel, or their mix"),
            Self::GiveDuration => f.write_str("give it a duration"),
            Self::ChooseRegion => f.write_str("choose a part of it"),
            Self::WriteFloats => f.write_str("or write floating-point samples"),
            Self::RenderInstead => f.write_str("render it instead"),
        }
    }
}

/// A problem that has no place in a patch, such as one with a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// What is wrong, and where. It may hold a user's text; see [`printable`].
    pub text: String,
    /// What to do about it, unless the text says so.
    pub advice: Option<Advice>,
}

impl Message {
    /// A message with no advice.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), advice: None }
    }

    pub(crate) fn advising(text: impl Into<String>, advice: Advice) -> Self {
        Self { text: text.into(), advice: Some(advice) }
    }

    /// The text and the advice on one line, which is safe to print.
    pub fn worded(&self, words: impl Fn(&Advice) -> String) -> String {
        match &self.advice {
            Some(advice) => printable(&format!("{}; {}", self.text, words(advice))).into_owned(),
            None => printable(&self.text).into_owned(),
        }
    }
}

/// Why something could not be done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// Mistakes in a patch or in its params, each with its place and cure.
    Patch(Report),
    /// The caller asked for something that cannot be, whatever the files hold.
    Usage(Message),
    /// A file could not be read or written, or the sound failed.
    Other(Message),
}

impl Error {
    /// On one line, with the first mistake of a patch standing for all.
    pub fn summary(&self) -> String {
        let Self::Patch(report) = self else { return self.to_string() };
        match report.diagnostics() {
            [] => String::new(),
            [only] => only.summary(),
            [first, rest @ ..] => format!("{} (and {} more)", first.summary(), rest.len()),
        }
    }

    pub(crate) fn advising(text: impl Into<String>, advice: Advice) -> Self {
        Self::Other(Message::advising(text, advice))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Patch(report) => report.fmt(f),
            Self::Usage(message) | Self::Other(message) => f.write_str(&message.worded(Advice::to_string)),
        }
    }
}

impl std::error::Error for Error {}

impl From<Report> for Error {
    fn from(report: Report) -> Self {
        Self::Patch(report)
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        if let Some(report) = error.downcast_ref::<Report>() {
            return Self::Patch(report.clone());
        }
        match error.downcast::<Self>() {
            Ok(error) => error,
            Err(error) => Self::Other(Message::new(format!("{error:#}"))),
        }
    }
}

/// Something that the user should know about a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Warning {
    /// Something in a patch is legal, but probably not meant.
    Patch(Diagnostic),
    /// Input was cut, skipped or guessed at, or a node has a remark on it.
    Other(Message),
}

impl From<String> for Warning {
    fn from(text: String) -> Self {
        Self::Other(Message::new(text))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Patch(diagnostic) => f.write_str(&diagnostic.summary()),
            Self::Other(message) => f.write_str(&message.worded(Advice::to_string)),
        }
    }
}
