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
        let a = 10f64.powf(gain_db / 40.0);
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

    #[inline]
    fn towards(&self, to: &Self, share: f64) -> Self {
        let mix = Mix {
            dry: lerp(self.mix.dry, to.mix.dry, share),
            band: lerp(self.mix.band, to.mix.band, share),
            low: lerp(self.mix.low, to.mix.low, share),
        };
        Self { gain: lerp(self.gain, to.gain, share), damping: lerp(self.damping, to.damping, share), mix }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Svf {
    band_state: f64,
    low_state: f64,
    tuning: Option<Tuning>,
}

impl Svf {
    /// Filters one frame in place, arriving at `to` as it ends.
    pub fn run(&mut self, to: Tuning, samples: &mut [f32]) {
        let from = self.tuning.unwrap_or(to);
        self.tuning = Some(to);
        if from == to {
            for sample in samples {
                *sample = self.tick(&to, *sample);
            }
        } else {
            let step = 1.0 / samples.len() as f64;
            for (n, sample) in samples.iter_mut().enumerate() {
                *sample = self.tick(&from.towards(&to, (n + 1) as f64 * step), *sample);
            }
        }
        self.band_state = flushed(self.band_state);
        self.low_state = flushed(self.low_state);
    }

    #[inline(always)]
    fn tick(&mut self, &Tuning { gain, damping, mix }: &Tuning, sample: f32) -> f32 {
        let x = f64::from(sample);
        let scale = 1.0 / (1.0 + gain * (gain + damping));
        let band = scale * self.band_state + scale * gain * (x - self.low_state);
        let low = self.low_state + gain * band;
        self.band_state = 2.0 * band - self.band_state;
        self.low_state = 2.0 * low - self.low_state;
        (mix.dry * x + mix.band * band + mix.low * low) as f32
    }
}
