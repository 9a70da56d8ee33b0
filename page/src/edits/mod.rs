//! Trying out values, comparing them and keeping them.

mod comparison;
mod keep;
mod set;
mod splice;

pub(super) use comparison::Comparison;
pub(super) use keep::{keep, save_preset};
pub(super) use set::{set_number, set_param};
