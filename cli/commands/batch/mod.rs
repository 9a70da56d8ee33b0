//! `melisma batch`.

mod command;
mod corpus;
mod plan;
mod report;
mod stamp;

pub use command::run;
