use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use super::limits::{AUDIBLE_HZ, MOST_SOURCE_HARMONICS};
use crate::dsp::complex::narrow;
use crate::dsp::harmonic_oscillator::HarmonicOscillator;
use crate::dsp::lf::{Lf, Pulse};

declare! {
    /// A train of Liljencrants-Fant glottal pulses: the derivative of the flow, with no aliasing.
    ///
    /// Give either `rd` or the four times, as fractions of the period. A shape that the model
    /// lacks is refused when it is written, and held to the nearest one when it comes by wire.
    LfSource as "lf_source";
    /// The pitch.
    FREQ = Knob("freq", Unit::Hz, 220.0, 1.0..=20000.0);
    /// Fant's one number for the shape, from 0.3 (pressed) to 2.7 (lax). At 0, the times apply.
    RD = Knob("rd", Unit::Plain, 0.0, 0.0..=2.7);
    /// When the flow is greatest: before `te`, and after half of it.
    TP = Knob("tp", Unit::Plain, 0.45, 0.0..=1.0);
    /// When the glottis closes.
    TE = Knob("te", Unit::Plain, 0.6, 0.0..=1.0);
    /// The time constant of the return: less than `tc - te`.
    TA = Knob("ta", Unit::Plain, 0.02, 0.0..=1.0);
    /// When the return ends.
    TC = Knob("tc", Unit::Plain, 1.0, 0.0..=1.0);
    /// The depth of the negative peak.
    EE = Knob("ee", Unit::Ratio, 1.0, 0.0..=1000.0);
    /// The pulses. They start at a closure.
    OUT = Output<Audio>("out");
}

pub struct LfSource {
    oscillator: HarmonicOscillator,
    /// The harmonics of `pulse`, as far as they have been needed.
    pulse: Pulse,
    series: Vec<Complex32>,
}

fn check_written(setup: &Setup) -> Result<(), Refusal> {
    // A comparison with a wired knob, which is NaN here, finds no fault.
    let [rd, tp, te, ta, tc] = [RD, TP, TE, TA, TC].map(|knob| setup.written(knob).unwrap_or(f64::NAN));
    if rd > 0.0 && rd < 0.3 {
        return Err(Refusal::new(RD.name(), "`rd` takes 0.3 to 2.7, or 0 to use the times"));
    }
    if te <= 0.0 || te >= tc {
        return Err(Refusal::new(TE.name(), "the glottis must close within the pulse: `te` lies between 0 and `tc`"));
    }
    if tp >= te || 2.0 * tp <= te {
        let message = "the flow must peak in the second half of the opening: `tp` lies between `te / 2` and `te`";
        return Err(Refusal::new(TP.name(), message));
    }
    if ta <= 0.0 || ta >= tc - te {
        return Err(Refusal::new(TA.name(), "the return must fit the pulse: `ta` lies between 0 and `tc - te`"));
    }
    Ok(())
}

impl Node for LfSource {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        check_written(setup)?;
        let series_bytes = MOST_SOURCE_HARMONICS * size_of::<Complex32>();
        setup.reserve(FREQ.name(), HarmonicOscillator::heap_bytes(MOST_SOURCE_HARMONICS) + series_bytes)?;
        let oscillator = HarmonicOscillator::new(MOST_SOURCE_HARMONICS);
        let series = Vec::with_capacity(MOST_SOURCE_HARMONICS);
        Ok(Self { oscillator, pulse: Pulse::default(), series })
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let rd = io.knob(RD);
        let tp = io.knob(TP);
        let te = io.knob(TE);
        let ta = io.knob(TA);
        let tc = io.knob(TC);
        let ee = io.knob(EE);
        let clock = io.clock();
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            let hz = f64::from(freq.at(frame));
            let pulse = if rd.at(frame) > 0.0 {
                Pulse::from_rd(rd.at(frame).into())
            } else {
                Pulse {
                    tp: tp.at(frame).into(),
                    te: te.at(frame).into(),
                    ta: ta.at(frame).into(),
                    tc: tc.at(frame).into(),
                }
            };
            let count = ((AUDIBLE_HZ.min(clock.hz() / 2.0) / hz) as usize).clamp(1, MOST_SOURCE_HARMONICS);
            if pulse != self.pulse || self.series.len() < count {
                self.pulse = pulse;
                self.series.clear();
                self.series.extend(Lf::new(pulse).harmonics().take(count).map(narrow));
            }
            // A real wave has each Fourier coefficient twice, once at the negative frequency.
            let gain = 2.0 * ee.at(frame);
            let series = self.series[..count].iter().map(|harmonic| harmonic * gain);
            self.oscillator.run(hz / clock.hz(), series, output);
        }
    }
}
