//! Keeps subnormals and NaNs out of filter state.

/// State below this is silence. Left to decay, it would turn subnormal and slow the processor.
const NEGLIGIBLE: f64 = 1e-25;

/// Filter state fit to carry on with: zero if it has died away or stopped being a number.
#[inline]
pub(crate) fn flushed(state: f64) -> f64 {
    if state.abs() >= NEGLIGIBLE && state.is_finite() { state } else { 0.0 }
}
