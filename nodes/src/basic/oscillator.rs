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
}

impl Node for Oscillator {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(FREQ.name(), HarmonicOscillator::heap_bytes(MOST_HARMONICS))?;
        Ok(Self { oscillator: HarmonicOscillator::new(MOST_HARMONICS), is_pulse: setup.choice(SHAPE) == 1 })
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let width = io.knob(WIDTH);
        let clock = io.clock();
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            // A pulse is a saw less the same saw, later by the pulse's width.
            let lag = Complex32::cis(-2.0 * PI * width.at(frame));
            let mut later = if self.is_pulse { Complex32::ONE } else { Complex32::ZERO };
            let series = (1..=MOST_HARMONICS).map(|number| {
                later *= lag;
                Complex32::new(0.0, -2.0 / (PI * number as f32)) * (1.0 - later)
            });
            self.oscillator.run(f64::from(freq.at(frame)) / clock.hz(), series, output);
        }
    }
}
