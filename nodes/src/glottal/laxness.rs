//! What `lax` means: a step along Fant's line of typical pulses.

use crate::dsp::lf::Pulse;

/// A pulse's Rd is held well inside Fant's range, so that even an extreme one can move both ways.
const LEAST_RD: f64 = 0.6;
const MOST_RD: f64 = 1.3;
/// The factor on Rd when `lax` is 1.
const LAXEST_FACTOR: f64 = 3.0;

pub(super) struct PulseChange {
    pub from: Pulse,
    pub to: Pulse,
}

/// The typical pulse near `rd`, and what `lax` makes of it.
pub(super) fn typical_change(rd: f64, lax: f64) -> PulseChange {
    let rd = rd.clamp(LEAST_RD, MOST_RD);
    PulseChange { from: Pulse::from_rd(rd), to: Pulse::from_rd(rd * LAXEST_FACTOR.powf(lax)) }
}
