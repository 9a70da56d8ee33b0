//! The value of a key, as written.

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::Place;
use crate::quantity::Quantity;

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub kind: ValueKind,
    pub place: Place,
    /// Sets its `random` numbers apart from those of other values. It follows from the names of its node and key.
    pub salt: u64,
}

impl Value {
    pub fn new(kind: ValueKind, place: Place) -> Self {
        Self { kind, place, salt: 0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ValueKind {
    Number(Quantity),
    Flag(bool),
    Text(Arc<str>),
    List(Arc<[Value]>),
    /// Stands for a value whose mistake is already reported.
    Broken,
}

impl ValueKind {
    /// The number that this is or spells.
    pub fn quantity(&self) -> Result<Quantity, String> {
        match self {
            Self::Number(quantity) => Ok(*quantity),
            Self::Text(text) => Quantity::parse(text),
            other => Err(format!("`{other}` is not a number")),
        }
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(quantity) => quantity.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Broken => f.write_str("?"),
            Self::List(items) => {
                let spelled = |item: &Value| match &item.kind {
                    Self::Text(text) => format!("{text:?}"),
                    other => other.to_string(),
                };
                let items: Vec<String> = items.iter().map(spelled).collect();
                write!(f, "[{}]", items.join(", "))
            }
        }
    }
}
