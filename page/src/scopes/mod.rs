//! Live pictures of wires, each of the kind that suits its type.

mod band;
mod picture;
mod scope;
mod sound;
mod values;
mod watching;

pub use scope::Prober;
pub(crate) use watching::Scopes;
