//! The patch language as written: text in, names and values with their places out.

mod arithmetic;
mod bare_numbers;
mod decode;
mod expression;
mod format;
mod param;
mod param_value;
mod parse;
mod spelling;
mod syntax;
mod tables;
mod value;

pub(crate) use arithmetic::{Arithmetic, Reading};
pub use decode::decode_text;
pub(crate) use expression::{evaluate, evaluate_with};
pub(crate) use format::Format;
pub use param::Param;
pub use param_value::ParamValue;
pub(crate) use parse::parse_lone_value;
pub(crate) use spelling::{choice_in, flag_in};
pub use tables::{Patch, PatchInput};
pub(crate) use tables::{WrittenKey, WrittenNode};
pub(crate) use value::{Value, ValueKind};
