//! A state-variable filter with trapezoidal integrators. It has the responses of the usual
//! bilinear biquads, and unlike their direct forms it stays bounded however fast it is retuned.

use std::f64::consts::PI;

use super::flush::flushed;
use super::interpolate::lerp;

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

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Tuning {
    gain: f64,
    damping: f64,
    /// How much of the input, the band output and the low output is heard.
    mix: [f64; 3],
}

impl Tuning {
    /// `frequency` is in cycles a sample.
    pub fn new(shape: Shape, frequency: f64, q: f64, gain_db: f64) -> Self {
        let (g, k, a) = ((PI * frequency.min(0.49)).tan(), 1.0 / q, 10f64.powf(gain_db / 40.0));
        let (gain, damping, mix) = match shape {
            Shape::LowPass => (g, k, [0.0, 0.0, 1.0]),
            Shape::HighPass => (g, k, [1.0, -k, -1.0]),
            Shape::BandPass => (g, k, [0.0, k, 0.0]),
            Shape::Notch => (g, k, [1.0, -k, 0.0]),
            Shape::Peak => (g, k / a, [1.0, k * (a - 1.0 / a), 0.0]),
            Shape::LowShelf => (g / a.sqrt(), k, [1.0, k * (a - 1.0), a * a - 1.0]),
            Shape::HighShelf => (g * a.sqrt(), k, [a * a, k * (1.0 - a) * a, 1.0 - a * a]),
        };
        Self { gain, damping, mix }
    }

    /// The power response where `tan(pi f / rate)` is `tangent`.
    pub fn power_at(&self, tangent: f64) -> f64 {
        let (w, [dry, band, low]) = (tangent / self.gain, self.mix);
        let (real, imaginary) = (1.0 - w * w, self.damping * w);
        ((dry * real + low).powi(2) + (dry * imaginary + band * w).powi(2)) / (real * real + imaginary * imaginary)
    }

    #[inline]
    fn towards(&self, to: &Self, share: f64) -> Self {
        let mix = [0, 1, 2].map(|n| lerp(self.mix[n], to.mix[n], share));
        Self { gain: lerp(self.gain, to.gain, share), damping: lerp(self.damping, to.damping, share), mix }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Svf {
    state: [f64; 2],
    tuning: Option<Tuning>,
}

impl Svf {
    /// Filters one frame in place, arriving at `to` as it ends.
    pub fn run(&mut self, to: Tuning, samples: &mut [f32]) {
        let (from, step) = (self.tuning.replace(to).unwrap_or(to), 1.0 / samples.len() as f64);
        if from == to {
            samples.iter_mut().for_each(|sample| *sample = self.tick(&to, *sample));
        } else {
            for (n, sample) in samples.iter_mut().enumerate() {
                *sample = self.tick(&from.towards(&to, (n + 1) as f64 * step), *sample);
            }
        }
        self.state = self.state.map(flushed);
    }

    #[inline(always)]
    fn tick(&mut self, &Tuning { gain, damping, mix }: &Tuning, sample: f32) -> f32 {
        let (x, [band_state, low_state]) = (f64::from(sample), self.state);
        let scale = 1.0 / (1.0 + gain * (gain + damping));
        let band = scale * band_state + scale * gain * (x - low_state);
        let low = low_state + gain * band;
        self.state = [2.0 * band - band_state, 2.0 * low - low_state];
        (mix[0] * x + mix[1] * band + mix[2] * low) as f32
    }
}
