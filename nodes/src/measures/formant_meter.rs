use melisma_engine::prelude::*;

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::surroundings::{DelayedPitch, Surroundings, measuring_hop};
use crate::dsp::levinson::{NO_ROWS, levinson, predictor};
use crate::dsp::power_spectrum::{PowerSpectrum, pre_emphasis_gain};
use crate::dsp::roots::find_roots;
use crate::dsp::window::gaussian;
use crate::signals::{Average, Formant, Formants, Gauge, Pitch, Readings};

declare! {
    /// Measures formants with the settings of Praat's "To Formant (burg)": linear prediction on the
    /// band under a ceiling, in a Gaussian window of 25 ms, with pre-emphasis from 50 Hz.
    ///
    /// Above about 350 Hz the harmonics lie so far apart that a formant is drawn to the nearest.
    FormantMeter as "formant_meter";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch. With it, unvoiced sound is not measured.
    PITCH = Input<Pitch>("pitch").optional();
    /// The top of the band: 5500 Hz suits most women, and 5000 Hz most men.
    TOP = Setting("top", Unit::Hz, 5500.0, 2000.0..=10000.0);
    /// How many formants lie under it. Fewer are looked for if the sample rate cuts the band short.
    COUNT = Setting("count", Unit::Plain, 5.0, 1.0..=8.0).whole();
    /// The time between measures.
    HOP = Setting("hop", Unit::Seconds, 0.01, 0.0..=1.0);
    /// The formants, or none where they could not be measured.
    OUT = Output<Formants>("out");
    /// The latest first formant.
    F1 = Output<Control>("f1").measures(Unit::Hz);
    /// The second.
    F2 = Output<Control>("f2").measures(Unit::Hz);
    /// `f1` to `f4` and the bandwidths `b1` to `b4`, of which a `report` takes medians.
    READINGS = Output<Readings>("readings");
}

/// A Gaussian window is twice as long as its name says.
const WINDOW_SECONDS: f64 = 0.05;
const PRE_EMPHASIS_HZ: f64 = 50.0;
/// A pole this near to an end of the band is no formant.
const MARGIN_HZ: f64 = 50.0;
const NAMES: [&str; 8] = ["f1", "f2", "f3", "f4", "b1", "b2", "b3", "b4"];
const REPORTED: usize = NAMES.len() / 2;

pub struct FormantMeter {
    sound: Surroundings,
    pitch: DelayedPitch,
    hop: Hop,
    spectrum: PowerSpectrum,
    ceiling_hz: f64,
    /// For each lag of the band's autocorrelation, what each bin's power adds to it.
    lag_weights: Vec<Vec<f64>>,
    gauge: Gauge<8>,
}

impl Node for FormantMeter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rate_hz = setup.clock().hz();
        let ceiling_hz = setup.number(TOP).min(rate_hz / 2.0);
        let order = 2 * (setup.number(COUNT) * ceiling_hz / setup.number(TOP)).ceil() as usize;
        let length = (WINDOW_SECONDS * rate_hz) as usize;
        let size = length.next_power_of_two();
        let bin_hz = rate_hz / size as f64;
        let last_bin = (ceiling_hz / bin_hz).round() as usize;
        let ceiling_hz = last_bin as f64 * bin_hz;
        let weight = |lag: usize, bin: usize| {
            let share = if bin == 0 || bin == last_bin { 0.5 } else { 1.0 };
            let gain = pre_emphasis_gain(bin as f64 * bin_hz, PRE_EMPHASIS_HZ, ceiling_hz);
            share * gain * (PI * (lag * bin) as f64 / last_bin as f64).cos()
        };
        setup.reserve(IN.name(), PowerSpectrum::heap_bytes(size) + (order + 1) * (last_bin + 4) * size_of::<f64>())?;
        let sound = Surroundings::new(setup, IN, length.div_ceil(2))?;
        Ok(Self {
            pitch: DelayedPitch::new(setup, PITCH, &sound)?,
            sound,
            hop: measuring_hop(setup, HOP, Some(PITCH)),
            spectrum: PowerSpectrum::new(gaussian(length), size),
            ceiling_hz,
            lag_weights: (0..=order).map(|lag| (0..=last_bin).map(|bin| weight(lag, bin)).collect()).collect(),
            gauge: Gauge::new(NAMES.map(|name| (name, Average::Median))),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read_optional(PITCH);
        let mut output = io.write(OUT);
        let mut readings = io.write(READINGS);
        let mut first = io.control_out(F1);
        let mut second = io.control_out(F2);
        for frame in 0..io.frames() {
            self.sound.extend(&input[io.clock().samples_of(frame)]);
            let is_wanted = pitch.as_ref().is_none_or(|pitch| self.pitch.advance(pitch.fresh(frame)).is_some());
            if self.hop.is_due(io, frame) {
                let formants = if is_wanted { self.measure() } else { Formants::default() };
                self.gauge.record(measures(&formants), 1.0);
                *output.emit(frame) = formants;
            }
            let latest = self.gauge.finish_frame(&mut readings, frame);
            first[frame] = latest[0];
            second[frame] = latest[1];
        }
    }
}

impl FormantMeter {
    fn measure(&mut self) -> Formants {
        let powers = self.spectrum.of(self.sound.centred(self.spectrum.window_length()));
        let mut rows = NO_ROWS;
        for (row, weights) in rows.iter_mut().zip(&self.lag_weights) {
            row[0] = weights.iter().zip(powers).map(|(weight, &power)| weight * f64::from(power)).sum();
        }
        if !rows[0][0].is_normal() {
            return Formants::default();
        }
        let order = self.lag_weights.len() - 1;
        levinson(&mut rows, order);
        let denominator = predictor(rows[1..=order].iter().map(|row| row[0]));
        let poles = &mut [Complex64::ZERO; 2 * Formants::MOST][..order];
        find_roots(&denominator[..=order], 0.9, poles);
        poles.sort_unstable_by(|a, b| a.arg().total_cmp(&b.arg()));

        let resonances = poles.iter().map(|pole| Formant {
            hz: (pole.arg() / PI * self.ceiling_hz) as f32,
            bandwidth_hz: (-2.0 * pole.norm().ln() / PI * self.ceiling_hz) as f32,
            gain: 1.0,
        });
        resonances.filter(|formant| (MARGIN_HZ..self.ceiling_hz - MARGIN_HZ).contains(&formant.hz.into())).collect()
    }
}

fn measures(formants: &Formants) -> [Option<f32>; 8] {
    std::array::from_fn(|column| {
        let formant = formants.all().get(column % REPORTED)?;
        Some(if column < REPORTED { formant.hz } else { formant.bandwidth_hz })
    })
}
