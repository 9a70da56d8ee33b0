//! Trying out values, comparing them and keeping them.

mod comparison;
mod keep;
mod set;
mod splice;

pub(crate) use comparison::Comparison;
pub use keep::text_as_heard;
pub(crate) use keep::{keep, save_preset};
pub(crate) use set::{set_number, set_param};
