use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::harmonic_oscillator::HarmonicOscillator;
use crate::dsp::interpolate::lerp;
use crate::signals::Wavetables;

declare! {
    /// The panned wavetable oscillator (Maher and Beauchamp, equation 5): two tables read at one
    /// phase and blended, so that the spectrum moves with the vibrato.
    ///
    /// It sums sines, and leaves out those above half the sample rate, so nothing aliases.
    Wavetable as "wavetable";
    /// The tables.
    TABLES = Input<Wavetables>("tables");
    /// The frequency.
    FREQ = Knob("freq", Unit::Hz, 440.0, 1.0..=20000.0);
    /// 0 plays the bottom table and 1 the top.
    PAN = Knob("pan", Unit::Plain, 0.5, 0.0..=1.0);
    /// The wave.
    OUT = Output<Audio>("out");
}

pub struct Wavetable {
    oscillator: HarmonicOscillator,
}

impl Node for Wavetable {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(TABLES.name(), HarmonicOscillator::heap_bytes(Wavetables::MOST))?;
        Ok(Self { oscillator: HarmonicOscillator::new(Wavetables::MOST) })
    }

    fn process(&mut self, io: Io) {
        let tables = io.read(TABLES);
        let freq = io.knob(FREQ);
        let pan = io.knob(PAN);
        let clock = io.clock();
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            let pan = pan.at(frame);
            // A sine of amplitude `a` has the Fourier coefficient `-j a`.
            let sines =
                tables.at(frame).amplitudes.iter().map(|&[bottom, top]| Complex32::new(0.0, -lerp(bottom, top, pan)));
            self.oscillator.run(f64::from(freq.at(frame)) / clock.hz(), sines, output);
        }
    }
}
