use melisma_engine::prelude::*;

use super::surroundings::{Surroundings, measuring_hop};
use crate::dsp::cepstrum::Cepstrogram;
use crate::signals::{Average, Gauge, Readings};

declare! {
    /// Smoothed cepstral peak prominence, which falls as a voice gets breathy or rough.
    ///
    /// It is Praat's, from a cepstrogram with a floor of 60 Hz, a top of 5 kHz and pre-emphasis from
    /// 50 Hz. That is smoothed over 10 ms and 1 ms, and the trend is a robust straight line from 1 ms on.
    Cpps as "cpps";
    /// The voice.
    IN = Input<Audio>("in");
    /// The lowest pitch whose peak is looked for.
    LOWEST = Setting("lowest", Unit::Hz, 60.0, 40.0..=200.0);
    /// The highest. Above it, the peak is that of a multiple of the period.
    HIGHEST = Setting("highest", Unit::Hz, 330.0, 250.0..=1000.0);
    /// The time between measures.
    HOP = Setting("hop", Unit::Seconds, 0.01, 0.0..=1.0);
    /// The latest prominence.
    OUT = Output<Control>("out").measures(Unit::Db);
    /// `cpps`, for a `report`.
    READINGS = Output<Readings>("readings");
}

pub struct Cpps {
    sound: Surroundings,
    hop: Hop,
    cepstrogram: Cepstrogram,
    lowest_hz: f64,
    highest_hz: f64,
    gauge: Gauge<1>,
}

impl Node for Cpps {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rate_hz = setup.clock().hz();
        setup.reserve(IN.name(), size_of::<Self>() + Cepstrogram::heap_bytes(rate_hz))?;
        let cepstrogram = Cepstrogram::new(rate_hz);
        Ok(Self {
            sound: Surroundings::new(setup, IN, cepstrogram.span_samples().div_ceil(2))?,
            hop: measuring_hop(setup, HOP, None),
            cepstrogram,
            lowest_hz: setup.number(LOWEST),
            highest_hz: setup.number(HIGHEST),
            gauge: Gauge::new([("cpps", Average::Mean)]),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.sound.extend(&input[io.clock().samples_of(frame)]);
            if self.hop.is_due(io, frame) {
                let samples = self.sound.centred(self.cepstrogram.span_samples());
                self.gauge.record([self.cepstrogram.prominence_db(samples, self.lowest_hz, self.highest_hz)], 1.0);
            }
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}
