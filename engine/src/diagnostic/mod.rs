//! Messages about a patch, each with its place and its cure.

mod cure;
mod message;
mod place;
mod printable;
mod report;
mod suggest;

pub use cure::Cure;
pub use message::Diagnostic;
pub use place::Place;
pub use printable::printable;
pub use report::Report;
pub use suggest::did_you_mean;
pub(crate) use suggest::{nearest_name, synonym};
