//! Signals whose make-up is known, and measures of them, with none of the product's code.
#![allow(dead_code)]

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

pub const RATE: f64 = 44100.0;
pub const VOWEL_A: [(f64, f64); 5] =
    [(730.0, 90.0), (1150.0, 100.0), (2600.0, 140.0), (3400.0, 200.0), (4300.0, 250.0)];
pub const VOWEL_I: [(f64, f64); 5] =
    [(320.0, 60.0), (2150.0, 110.0), (2900.0, 160.0), (3600.0, 200.0), (4500.0, 250.0)];

pub fn samples(seconds: f64, rate: f64, at: impl FnMut(f64) -> f64) -> Vec<f32> {
    (0..(seconds * rate).round() as usize).map(|n| n as f64 / rate).map(at).map(|x| x as f32).collect()
}

pub fn sine(hz: f64, seconds: f64) -> Vec<f32> {
    samples(seconds, RATE, |t| 0.5 * (TAU * hz * t).sin())
}

pub fn noise(length: usize, seed: u64) -> Vec<f32> {
    let step =
        |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407));
    std::iter::successors(Some(seed), step)
        .skip(4)
        .take(length)
        .map(|state| (state >> 32) as i32 as f32 / 2_147_483_648.0)
        .collect()
}

pub fn impulse(length: usize, at: usize) -> Vec<f32> {
    (0..length).map(|n| f32::from(u8::from(n == at))).collect()
}

fn bisect(mut low: f64, mut high: f64, is_low: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if is_low(middle) { low = middle } else { high = middle }
    }
    low
}

/// The Fourier coefficients of an LF pulse that opens at time 0, by numerical integration.
pub fn lf_series([tp, te, ta]: [f64; 3], count: usize) -> Vec<Complex64> {
    const POINTS: usize = 20000;
    let b = bisect(1e-3, 2.0 / ta, |b| b * ta < 1.0 - (-b * (1.0 - te)).exp());
    let pulse = |a: f64, t: f64| match t <= te {
        true => -(a * (t - te)).exp() * (PI * t / tp).sin() / (PI * te / tp).sin(),
        false => -((-b * (t - te)).exp() - (-b * (1.0 - te)).exp()) / (b * ta),
    };
    let times = || (0..POINTS).map(|n| (n as f64 + 0.5) / POINTS as f64);
    let a = bisect(-20.0, 200.0, |a| times().step_by(4).map(|t| pulse(a, t + 1.5 / POINTS as f64)).sum::<f64>() > 0.0);
    let wave: Vec<f64> = times().map(|t| pulse(a, t) / POINTS as f64).collect();
    let coefficient = |k: usize| {
        let turn = Complex64::cis(-TAU * k as f64 / POINTS as f64);
        wave.iter().rev().fold(Complex64::ZERO, |sum, x| sum * turn + x) * turn.sqrt()
    };
    (1..=count).map(coefficient).collect()
}

/// A synthetic singer.
#[derive(Clone)]
pub struct Singer {
    pub f0: f64,
    /// The rate in Hz, and the depth as a share of the pitch.
    pub vibrato: (f64, f64),
    /// Tp, Te and Ta.
    pub pulse: [f64; 3],
    pub formants: Vec<(f64, f64)>,
    pub rate: f64,
}

impl Singer {
    pub fn at(f0: f64) -> Self {
        Self { f0, vibrato: (5.5, 0.0), pulse: [0.42, 0.56, 0.015], formants: VOWEL_A.into(), rate: RATE }
    }

    pub fn with_vibrato(self, rate_hz: f64, depth: f64) -> Self {
        Self { vibrato: (rate_hz, depth), ..self }
    }

    pub fn pitch(&self, t: f64) -> f64 {
        self.f0 * (1.0 + self.vibrato.1 * (TAU * self.vibrato.0 * t).sin())
    }

    /// Periods since the start.
    pub fn turns(&self, t: f64) -> f64 {
        let (rate_hz, depth) = self.vibrato;
        self.f0 * (t + depth * (1.0 - (TAU * rate_hz * t).cos()) / (TAU * rate_hz))
    }

    /// The vowel, with a peak of 0.5.
    pub fn sing(&self, seconds: f64) -> Vec<f32> {
        let series =
            lf_series(self.pulse, ((0.45 * self.rate).min(9000.0) / self.f0 / (1.0 + self.vibrato.1)) as usize);
        let source = |t: f64| {
            let turn = Complex64::cis(TAU * self.turns(t));
            (series.iter().rev().fold(Complex64::ZERO, |sum, c| sum * turn + c) * turn).re
        };
        let mut sound: Vec<f64> =
            (0..(seconds * self.rate).round() as usize).map(|n| source(n as f64 / self.rate)).collect();
        for &(hz, width) in self.formants.iter().filter(|(hz, _)| *hz < 0.45 * self.rate) {
            let (radius, mut past) = ((-PI * width / self.rate).exp(), [0.0; 2]);
            for x in &mut sound {
                *x += 2.0 * radius * (TAU * hz / self.rate).cos() * past[0] - radius * radius * past[1];
                past = [*x, past[0]];
            }
        }
        let peak = sound.iter().fold(0.0, |peak: f64, x| peak.max(x.abs()));
        sound.iter().map(|x| (0.5 * x / peak) as f32).collect()
    }

    /// Vocal fold contact, which rises sharply at closure, so many seconds ahead of the sound.
    pub fn egg(&self, seconds: f64, ahead: f64) -> Vec<f32> {
        let contact = |p: f64| ((p - self.pulse[1]) / 0.012).tanh() - (p / 0.05).tanh() - ((p - 1.0) / 0.05).tanh();
        samples(seconds, self.rate, |t| 0.2 * contact(self.turns(t + ahead).fract()))
    }
}

pub fn level_db(x: &[f32]) -> f64 {
    10.0 * (x.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / x.len() as f64).max(1e-30).log10()
}

pub fn peak(x: &[f32]) -> f32 {
    x.iter().fold(0.0, |peak, x| if x.is_nan() { f32::INFINITY } else { peak.max(x.abs()) })
}

/// A step of height h leaves 3h in the third difference, and a tone under 500 Hz almost nothing.
pub fn sharpest(x: &[f32]) -> f32 {
    peak(&x.windows(4).map(|w| w[3] - 3.0 * w[2] + 3.0 * w[1] - w[0]).collect::<Vec<_>>())
}

/// The level of `wanted` over that of the difference, with no allowance for delay or gain.
pub fn match_db(wanted: &[f32], got: &[f32]) -> f64 {
    assert_eq!(wanted.len(), got.len());
    level_db(wanted) - level_db(&wanted.iter().zip(got).map(|(a, b)| a - b).collect::<Vec<_>>())
}

/// All but a tenth of a second at each end.
pub fn inner(x: &[f32]) -> &[f32] {
    &x[4410..x.len() - 4410]
}

/// The transform of a signal at a frequency in cycles a sample.
pub fn transform(x: &[f32], frequency: f64) -> Complex64 {
    let turn = Complex64::cis(-TAU * frequency);
    x.iter().rev().fold(Complex64::ZERO, |sum, &x| sum * turn + f64::from(x))
}

/// The level in dB of each bin, under a window whose side lobes are over 120 dB down. A sinusoid
/// on a bin shows its amplitude.
pub fn spectrum_db(x: &[f32]) -> Vec<f64> {
    let window = |n: usize| (PI * (n as f64 + 0.5) / x.len() as f64).sin().powi(12);
    let scale = 2.0 / (0..x.len()).map(window).sum::<f64>();
    let mut windowed: Vec<f64> = x.iter().enumerate().map(|(n, &x)| f64::from(x) * window(n) * scale).collect();
    let fft = realfft::RealFftPlanner::new().plan_fft_forward(x.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut windowed, &mut bins).unwrap();
    bins.iter().map(|bin| 20.0 * bin.norm().max(1e-15).log10()).collect()
}

pub fn band_db(x: &[f32], rate: f64, low_hz: f64, high_hz: f64) -> f64 {
    let bins = spectrum_db(x)
        .into_iter()
        .enumerate()
        .filter(|(n, _)| (low_hz..high_hz).contains(&(*n as f64 * rate / x.len() as f64)));
    10.0 * bins.map(|(_, db)| 10f64.powf(db / 10.0)).sum::<f64>().log10()
}

/// Power from 1.5 to 4.5 kHz over power under 1 kHz.
pub fn balance_db(x: &[f32], rate: f64) -> f64 {
    band_db(x, rate, 1500.0, 4500.0) - band_db(x, rate, 50.0, 1000.0)
}

/// The strongest bin away from every multiple of `f0`, against the strongest of all.
pub fn spurs_db(x: &[f32], rate: f64, f0: f64) -> f64 {
    let (bins, bin_hz) = (spectrum_db(x), rate / x.len() as f64);
    let is_away = |n: usize| ((n as f64 * bin_hz / f0).round().max(1.0) * f0 - n as f64 * bin_hz).abs() > 12.0 * bin_hz;
    (0..bins.len()).filter(|&n| is_away(n)).map(|n| bins[n]).fold(f64::MIN, f64::max)
        - bins.iter().copied().fold(f64::MIN, f64::max)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The pitch every 5 ms within 12 % of `near`, from the phase of the fundamental.
pub fn pitch_curve(x: &[f32], rate: f64, near: f64) -> Vec<f64> {
    let length = (4.0 * rate / near) as usize;
    let phase = |start: usize| {
        let windowed: Vec<f32> =
            (0..length).map(|n| x[start + n] * (PI * n as f64 / length as f64).sin().powi(4) as f32).collect();
        transform(&windowed, near / rate)
    };
    let span = (0.5 * rate / near) as usize;
    let offset = |start: usize| {
        (phase(start + span) * phase(start).conj() * Complex64::cis(-TAU * near * span as f64 / rate)).arg()
    };
    (0..x.len() - length - span)
        .step_by((0.005 * rate) as usize)
        .map(|start| near + offset(start) / TAU * rate / span as f64)
        .collect()
}

/// The mean, the rate and the depth as a share, of the sinusoid that best fits a pitch curve.
pub fn vibrato_of(curve: &[f64]) -> (f64, f64, f64) {
    let (mean, step) = (curve.iter().sum::<f64>() / curve.len() as f64, (0.005 * RATE).floor() / RATE);
    let swing: Vec<f32> = curve.iter().map(|hz| (hz / mean - 1.0) as f32).collect();
    let depths = (300..900)
        .map(|n| f64::from(n) / 100.0)
        .map(|hz| (hz, 2.0 * transform(&swing, hz * step).norm() / swing.len() as f64));
    let (rate_hz, depth) = depths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    (mean, rate_hz, depth)
}

/// Molina and others (2014), equation 4, at a sample rate.
pub fn four_pole(hz: f64, (centre, width): (f64, f64), rate: f64) -> Complex64 {
    let (rho, cos, z) = ((-PI * width / rate).exp(), (TAU * centre / rate).cos(), Complex64::cis(-TAU * hz / rate));
    1e-4 * (1.0 - 2.0 * rho * cos + rho * rho) / ((1.0 - 2.0 * rho * cos * z + rho * rho * z * z) * (1.0 - rho)).powi(2)
}

/// Their equations 1 to 3, with the parameters in the order of the table's columns.
pub fn envelope_db(hz: f64, parameters: &[f64]) -> f64 {
    let sum: f64 = parameters[2..12].chunks(2).map(|pair| four_pole(hz, (pair[0], pair[1]), 11025.0).norm()).sum();
    parameters[0] + parameters[1] * ((-4e-4 * hz).exp() - 1.0) + 20.0 * sum.log10()
}
