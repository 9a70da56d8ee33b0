//! A state-variable filter with trapezoidal integrators. It has the responses of the usual
//! bilinear biquads, and unlike their direct forms it stays bounded however fast it is retuned.

use std::f64::consts::{LN_10, PI};

use super::flush::flushed;
use super::ramp::Line;
use super::simd::*;
use super::two_state::{Change, Pair, Recursion, StillRecursion, filter_still};

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    LowPass,
    HighPass,
    BandPass,
    Notch,
    Peak,
    LowShelf,
    HighShelf,
}

/// How much of the input, the band-pass output and the low-pass output is heard.
#[derive(Clone, Copy, PartialEq)]
struct Mix {
    dry: f64,
    band: f64,
    low: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Tuning {
    /// The gain of each integrator, `tan(pi f / rate)`.
    gain: f64,
    damping: f64,
    mix: Mix,
}

/// In cycles a sample. At a half the integrators' gain would be infinite.
const HIGHEST_FREQUENCY: f64 = 0.49;

impl Tuning {
    /// `frequency` is in cycles a sample.
    pub fn new(shape: Shape, frequency: f64, q: f64, gain_db: f64) -> Self {
        let g = (PI * frequency.min(HIGHEST_FREQUENCY)).tan();
        let k = 1.0 / q;
        let a = (gain_db * (LN_10 / 40.0)).exp();
        let gain = match shape {
            Shape::LowShelf => g / a.sqrt(),
            Shape::HighShelf => g * a.sqrt(),
            _ => g,
        };
        let damping = if matches!(shape, Shape::Peak) { k / a } else { k };
        let mix = match shape {
            Shape::LowPass => Mix { dry: 0.0, band: 0.0, low: 1.0 },
            Shape::HighPass => Mix { dry: 1.0, band: -k, low: -1.0 },
            Shape::BandPass => Mix { dry: 0.0, band: k, low: 0.0 },
            Shape::Notch => Mix { dry: 1.0, band: -k, low: 0.0 },
            Shape::Peak => Mix { dry: 1.0, band: k * (a - 1.0 / a), low: 0.0 },
            Shape::LowShelf => Mix { dry: 1.0, band: k * (a - 1.0), low: a * a - 1.0 },
            Shape::HighShelf => Mix { dry: a * a, band: k * (1.0 - a) * a, low: 1.0 - a * a },
        };
        Self { gain, damping, mix }
    }

    /// The power response where `tan(pi f / rate)` is `tangent`.
    pub fn power_at(&self, tangent: f64) -> f64 {
        let Mix { dry, band, low } = self.mix;
        let w = tangent / self.gain;
        let real = 1.0 - w * w;
        let imaginary = self.damping * w;
        ((dry * real + low).powi(2) + (dry * imaginary + band * w).powi(2)) / (real * real + imaginary * imaginary)
    }

    /// Filters one sample.
    fn tick(&self, state: &mut [f64; 2], x: f64) -> f64 {
        let Self { gain, damping, mix } = *self;
        let [band_state, low_state] = *state;
        let band = (band_state + gain * (x - low_state)) * (1.0 / (1.0 + gain * (gain + damping)));
        let low = low_state + gain * band;
        *state = [2.0 * band - band_state, 2.0 * low - low_state];
        mix.dry * x + mix.band * band + mix.low * low
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Svf {
    /// Of the band-pass integrator, and of the low-pass one.
    state: [f64; 2],
    tuning: Option<Tuning>,
    /// Its quicker form, while the tuning stands still.
    still: Option<StillRecursion>,
}

impl Svf {
    /// Filters one frame in place, arriving at `to` as it ends.
    #[inline]
    pub fn run(&mut self, to: Tuning, samples: &mut [f32]) {
        if self.tuning == Some(to) {
            let (vectors, rest) = samples.as_chunks_mut();
            if self.still.is_none() {
                self.still = Some(StillRecursion::new(|state, x| to.tick(state, x)));
            }
            if let Some(still) = &self.still {
                filter_still(still, &mut self.state, vectors);
            }
            if !rest.is_empty() {
                filter_moving(&to, &to, &mut self.state, rest);
            }
        } else {
            filter_moving(&self.tuning.unwrap_or(to), &to, &mut self.state, samples);
            self.tuning = Some(to);
            self.still = None;
        }
        self.state = self.state.map(flushed);
    }
}

vectorised! {
    fn filter_moving(simd, from: &Tuning, to: &Tuning, state: &mut [f64; 2], samples: &mut [f32]) {
        let shares = Line { from: 0.0, step: 1.0 / samples.len() as f32 };
        for (n, samples) in samples.chunks_mut(LANES).enumerate() {
            Steps::new(from, to, shares.lanes(simd, n * LANES).min(1.0)).filter(simd, state, samples);
        }
    }
}

/// The filter at each of a vector of samples.
struct Steps<S: Simd> {
    recursion: Recursion<S>,
    /// What a sample of 1 adds to the state.
    by_input: Pair<S>,
    dry: f32x16<S>,
    band: f32x16<S>,
    low: f32x16<S>,
}

#[inline(always)]
fn between<S: Simd>(from: f64, to: f64, shares: f32x16<S>) -> f32x16<S> {
    (-shares + 1.0).mul_add(from as f32, shares * to as f32)
}

impl<S: Simd> Steps<S> {
    #[inline(always)]
    fn new(from: &Tuning, to: &Tuning, shares: f32x16<S>) -> Self {
        let gain = between(from.gain, to.gain, shares);
        let loss = gain + between(from.damping, to.damping, shares);
        let to_band = gain * 2.0 / gain.mul_add(loss, 1.0);
        let to_low = to_band * gain;
        let change = Change {
            by_first: Pair { first: -to_band * loss, second: to_band },
            by_second: Pair { first: -to_band, second: -to_low },
        };
        Self {
            recursion: Recursion::new(change),
            by_input: Pair { first: to_band, second: to_low },
            dry: between(from.mix.dry, to.mix.dry, shares),
            band: between(from.mix.band, to.mix.band, shares),
            low: between(from.mix.low, to.mix.low, shares),
        }
    }

    #[inline(always)]
    fn filter(&self, simd: S, state: &mut [f64; 2], samples: &mut [f32]) {
        let x = load(simd, samples);
        let added = Pair { first: self.by_input.first * x, second: self.by_input.second * x };
        // A trapezoidal integrator's output lies half way between its states.
        let Pair { first: band, second: low } = self.recursion.advance(simd, added, samples.len(), state);
        store(self.low.mul_add(low, self.band.mul_add(band, self.dry * x)), samples);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_filters_ring_as_the_bilinear_formula_says() {
        for (frequency, q) in [(1e-5, 0.7), (4e-4, 200.0), (0.02, 0.05), (0.49, 200.0)] {
            let g = (PI * frequency).tan();
            let scale = 1.0 / (1.0 + g / q + g * g);
            let feedback = [2.0 * (g * g - 1.0) * scale, (1.0 - g / q + g * g) * scale];
            let mut samples = vec![1.0; 40000];
            let mut filter = Svf::default();
            for frame in samples.chunks_mut(37) {
                filter.run(Tuning::new(Shape::LowPass, frequency, q, 0.0), frame);
            }
            let mut past = [0.0; 2];
            for (n, &found) in samples.iter().enumerate() {
                let step = [1.0, 3.0, 4.0][n.min(2)];
                let wanted = step * g * g * scale - feedback[0] * past[0] - feedback[1] * past[1];
                past = [wanted, past[0]];
                assert!((f64::from(found) - wanted).abs() < 3e-5, "{frequency}, {q}: {found} for {wanted} at {n}");
            }
        }
    }
}
