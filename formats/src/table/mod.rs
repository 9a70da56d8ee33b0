//! Reading a control or a pitch from a table: CSV as spreadsheets save it, our own JSON, or a PitchTier.

mod cells;
mod columns;
mod delimited;
mod grid;
mod intervals;
mod json;
mod pitch_tier;
mod series;
#[cfg(test)]
mod tests;

pub(crate) use intervals::read_intervals;
pub use series::{Series, Wanted};
