//! Between decibels and ratios of amplitude.

#[inline]
pub(crate) fn db_to_ratio(db: f32) -> f32 {
    (db * (std::f32::consts::LN_10 / 20.0)).exp()
}

/// The level of an amplitude, with a floor at -200 dB.
#[inline]
pub(crate) fn ratio_to_db(ratio: f32) -> f32 {
    20.0 * ratio.max(1e-10).log10()
}
