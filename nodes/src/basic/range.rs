use std::ops::RangeInclusive;

/// The range of a control that may mean anything.
pub(super) const ANY: RangeInclusive<f64> = -1e9..=1e9;
