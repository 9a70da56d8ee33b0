//! What to do about a mistake.

use std::fmt;

/// What to do about a mistake. Where that depends on the program around the engine, the cure is
/// data, so that each program can say it in its own words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cure {
    /// Advice that holds in every program.
    Text(String),
    /// Connect something to an input of the patch.
    FeedInput {
        /// The input's name.
        name: String,
    },
    /// Look through the list of node types.
    SeeNodeTypes,
    /// Look up the keys of a node type.
    SeeKeys {
        /// The node type.
        type_name: String,
    },
}

impl From<String> for Cure {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cure {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl fmt::Display for Cure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::FeedInput { name } => write!(f, "connect something to the input `{name}`"),
            Self::SeeNodeTypes => f.write_str("the node reference lists the types"),
            Self::SeeKeys { type_name } => write!(f, "the node reference lists the keys of `{type_name}`"),
        }
    }
}
