//! `melisma batch`.

mod command;
mod corpus;
mod join;
mod pairs;
mod plan;
mod report;
mod stamp;

pub use command::run;
