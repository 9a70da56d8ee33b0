use melisma_engine::prelude::*;

use super::surroundings::{DelayedPitch, Surroundings, measuring_hop};
use crate::dsp::cepstrum::Cepstrogram;
use crate::signals::{Average, Gauge, Pitch, Readings};

declare! {
    /// Smoothed cepstral peak prominence, which falls as a voice gets breathy or rough.
    ///
    /// It is Praat's, from a cepstrogram with a floor of 60 Hz, a top of 5 kHz and pre-emphasis from
    /// 50 Hz. That is smoothed over 10 ms and 1 ms, and the trend is a robust straight line from 1 ms on.
    Cpps as "cpps";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch. With it, the search reaches above `highest` wherever the voice does.
    PITCH = Input<Pitch>("pitch").optional();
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

/// The search reaches this factor above the pitch, but not past the start of the trend line.
const PITCH_MARGIN: f64 = 1.15;
const TOP_HZ: f64 = 1000.0;

pub struct Cpps {
    sound: Surroundings,
    pitch: DelayedPitch,
    has_passed_top: bool,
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
        let sound = Surroundings::new(setup, IN, cepstrogram.span_samples().div_ceil(2))?;
        Ok(Self {
            pitch: DelayedPitch::new(setup, PITCH, &sound)?,
            sound,
            has_passed_top: false,
            hop: measuring_hop(setup, HOP, Some(PITCH)),
            cepstrogram,
            lowest_hz: setup.number(LOWEST),
            highest_hz: setup.number(HIGHEST),
            gauge: Gauge::new([("cpps", Average::Mean)]),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read_optional(PITCH);
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.sound.extend(&input[io.clock().samples_of(frame)]);
            let sung_hz =
                pitch.as_ref().and_then(|pitch| self.pitch.advance(pitch.fresh(frame))).map_or(0.0, f64::from);
            if self.hop.is_due(io, frame) {
                let highest_hz = (PITCH_MARGIN * sung_hz).clamp(self.highest_hz, TOP_HZ);
                self.has_passed_top |= sung_hz > TOP_HZ;
                let samples = self.sound.centred(self.cepstrogram.span_samples());
                self.gauge.record([self.cepstrogram.prominence_db(samples, self.lowest_hz, highest_hz)], 1.0);
            }
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }

    fn remark(&self) -> Option<Remark> {
        let text = format!("the voice goes above {TOP_HZ} Hz, where CPPS reads too low");
        self.has_passed_top.then_some(Remark::Warning(text))
    }
}
