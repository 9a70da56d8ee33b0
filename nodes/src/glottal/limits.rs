//! Bounds that the nodes of this family share.

/// Periods of a lower pitch are not measured, which bounds the latency.
pub(super) const LOWEST_HZ: f64 = 47.0;
/// The longest wait for the next period of a note.
pub(super) const LONGEST_PERIOD_SECONDS: f64 = 1.0 / LOWEST_HZ;
/// Harmonics of a source stop here, where hearing does.
pub(super) const AUDIBLE_HZ: f64 = 20000.0;
pub(super) const MOST_SOURCE_HARMONICS: usize = 500;
