use std::ops::RangeInclusive;

/// The range of a control that may mean anything.
pub(crate) const ANY: RangeInclusive<f64> = -1e9..=1e9;

/// A result within that range, or 0 if it is not a number.
pub(super) fn as_control(result: f32) -> f32 {
    if result.is_nan() { 0.0 } else { result.clamp(*ANY.start() as f32, *ANY.end() as f32) }
}
