//! Whether a low pitch has overtones. A voice has, and the rumble of a room has not.

use std::f32::consts::TAU;

/// The notch's three taps lie this share of the period apart, so it passes harmonics 2 to 6.
const TAP_SPACING: f32 = 0.125;

/// How well the sound repeats after `period` samples once its first harmonic is taken out, from -1 to 1.
pub(super) fn overtone_strength(samples: &[f32], period: f32) -> f32 {
    let lag = period.round() as usize;
    let spacing = (TAP_SPACING * period).round() as usize;
    let middle_tap = -2.0 * (TAU * spacing as f32 / period).cos();
    let notched = |n: usize| f64::from(samples[n] + middle_tap * samples[n + spacing] + samples[n + 2 * spacing]);

    let mut product = 0.0;
    let mut early_power = 0.0;
    let mut late_power = 0.0;
    for n in 0..samples.len().saturating_sub(lag + 2 * spacing) {
        let early = notched(n);
        let late = notched(n + lag);
        product += early * late;
        early_power += early * early;
        late_power += late * late;
    }
    let power = (early_power * late_power).sqrt();
    if power > 0.0 { (product / power) as f32 } else { 0.0 }
}
