//! The patch language as written: text in, names and values with their places out.

mod decode;
mod expression;
mod parse;
mod syntax;
mod tables;
mod value;

pub use decode::decode_text;
pub(crate) use expression::{Arithmetic, evaluate, evaluate_with};
pub(crate) use parse::parse_lone_value;
pub(crate) use tables::WrittenNode;
pub use tables::{Param, Patch, PatchInput};
pub(crate) use value::{Value, ValueKind};
