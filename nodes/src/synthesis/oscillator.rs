use melisma_engine::prelude::*;

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use crate::dsp::harmonic_oscillator::HarmonicOscillator;

declare! {
    /// A sawtooth or a pulse wave with no offset, which swings by 2. It sums sines, and leaves out
    /// those above half the sample rate, so nothing aliases.
    Oscillator as "oscillator";
    /// Its frequency.
    FREQ = Knob("freq", Unit::Hz, 110.0, 20.0..=20000.0);
    /// The wave.
    SHAPE = Choice("shape", &["saw", "pulse"]);
    /// The share of a period for which a pulse is high. 0.5 is a square wave.
    WIDTH = Knob("width", Unit::Plain, 0.5, 0.01..=0.99);
    /// The wave.
    OUT = Output<Audio>("out");
}

/// Enough to reach 20 kHz from the lowest frequency.
const MOST_HARMONICS: usize = 1000;

pub struct Oscillator {
    oscillator: HarmonicOscillator,
    is_pulse: bool,
    /// As many harmonics as have been needed at this width.
    series: Vec<Complex32>,
    width: f32,
}

impl Node for Oscillator {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(
            FREQ.name(),
            HarmonicOscillator::heap_bytes(MOST_HARMONICS) + MOST_HARMONICS * size_of::<Complex32>(),
        )?;
        Ok(Self {
            oscillator: HarmonicOscillator::new(MOST_HARMONICS),
            is_pulse: setup.choice(SHAPE) == 1,
            series: Vec::with_capacity(MOST_HARMONICS),
            width: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let width = io.knob(WIDTH);
        let clock = io.clock();
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            let speed = f64::from(freq.at(frame)) / clock.hz();
            let count = ((0.5 / speed) as usize).min(MOST_HARMONICS);
            if count > self.series.len() || (self.is_pulse && width.at(frame) != self.width) {
                self.make_series(count, width.at(frame));
            }
            self.oscillator.run(speed, self.series.iter().copied(), output);
        }
    }
}

impl Oscillator {
    /// A pulse is a saw less the same saw, later by the pulse's width.
    fn make_series(&mut self, count: usize, width: f32) {
        let lag = Complex32::cis(-2.0 * PI * width);
        let mut later = if self.is_pulse { Complex32::ONE } else { Complex32::ZERO };
        self.width = width;
        self.series.clear();
        self.series.extend((1..=count).map(|number| {
            later *= lag;
            Complex32::new(0.0, -2.0 / (PI * number as f32)) * (1.0 - later)
        }));
    }
}
