//! Helpers for series of harmonics.

use std::f64::consts::TAU;

use realfft::num_complex::{Complex32, Complex64};

/// Rounds to single precision.
#[inline]
pub(crate) fn narrow(wide: Complex64) -> Complex32 {
    Complex32::new(wide.re as f32, wide.im as f32)
}

/// `exp(2 pi j k turns)` for k from 1.
#[inline(always)]
pub(crate) fn turning(turns: f64) -> impl Iterator<Item = Complex64> + Clone {
    let turn = Complex64::cis(TAU * turns);
    std::iter::successors(Some(turn), move |now| Some(now * turn))
}
