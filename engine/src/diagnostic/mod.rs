//! Messages about a patch, each with its place and its cure.

mod message;
mod place;
mod printable;
mod report;
mod suggest;

pub use message::Diagnostic;
pub(crate) use place::Place;
pub use printable::printable;
pub use report::Report;
pub use suggest::did_you_mean;
