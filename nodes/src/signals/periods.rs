use melisma_engine::{Clock, Signal, Writer};
use realfft::num_complex::Complex32;

use super::fixed_capacity::{push_within, refill};
use super::formants::{Formant, Formants};
use super::pitch::most_periods;
use crate::dsp::arx::closed_phase::Tuned;
use crate::dsp::arx::flow::{FlowShape, flow_harmonics};
use crate::dsp::arx::guess::Guess;
use crate::dsp::arx::model::{MOST_HARMONICS, Model};
use crate::dsp::interpolate::along;
use crate::dsp::lf::Pulse;

/// The columns of a table of periods.
const COLUMNS: usize = 28;
/// The formants that a table has columns for; the tract's last section mostly lies above the band.
const TABLED_FORMANTS: usize = 6;
/// The factors of a period's trust, each as the corners of a line.
const TRUST_BY_ERROR_DB: [[f64; 2]; 2] = [[-27.0, 1.0], [-10.0, 0.0]];
const TRUST_BY_PITCH_HZ: [[f64; 2]; 2] = [[250.0, 1.0], [500.0, 0.0]];
const TRUST_BY_F1_OVER_PITCH: [[f64; 2]; 2] = [[1.0, 0.0], [2.0, 1.0]];

/// One glottal period: its measured harmonics, and what is known so far of its pulse and tract.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    /// From its mark, which its phases are counted from, to the end of the frame.
    pub(crate) seconds_ago: f64,
    pub(crate) f0: f64,
    /// Whether it starts a voiced stretch.
    pub(crate) is_first: bool,
    /// How many of `harmonics` were measured.
    pub(crate) count: usize,
    pub(crate) harmonics: [Complex32; MOST_HARMONICS],
    pub(crate) guess: Guess,
    pub(crate) model: Model,
    pub(crate) error_db: f64,
    pub(crate) closed_phase: Option<Tuned>,
}

impl Period {
    /// Its pitch in Hz.
    pub fn f0(&self) -> f64 {
        self.f0
    }

    /// The shape of its pulse.
    pub fn pulse(&self) -> Pulse {
        self.model.pulse
    }

    /// The formants of its tract.
    pub fn formants(&self) -> Formants {
        let tract = self.model.tract.iter();
        tract
            .map(|section| Formant {
                hz: section.centre_hz() as f32,
                bandwidth_hz: section.bandwidth_hz as f32,
                gain: 1.0,
            })
            .collect()
    }

    pub(crate) fn measured(&self) -> &[Complex32] {
        &self.harmonics[..self.count]
    }

    /// The harmonics of its flow. A period that is not fitted has none.
    pub(crate) fn flow(&self) -> impl Iterator<Item = Complex32> {
        let model = self.closed_phase.map_or(self.model, |tuned| tuned.model);
        flow_harmonics(model, self.f0, self.measured())
    }

    /// How far its flow can be trusted, from 0 to 1: as far as the closed phase is still, and as far
    /// as the harmonics lie close enough to tell the tract from the pulse.
    pub(crate) fn trust(&self) -> Option<f64> {
        let tuned = self.closed_phase?;
        let by_error = along(&TRUST_BY_ERROR_DB, tuned.error_db);
        let by_pitch = along(&TRUST_BY_PITCH_HZ, self.f0);
        let by_first_formant = along(&TRUST_BY_F1_OVER_PITCH, self.model.tract[0].centre_hz() / self.f0);
        Some(by_error * by_pitch * by_first_formant)
    }
}

/// The glottal periods whose marks fall in one frame. A frame has some only if its value is fresh.
#[derive(Debug)]
#[non_exhaustive]
pub struct Periods {
    /// In order of time.
    pub periods: Vec<Period>,
}

impl Periods {
    /// Adds a period to a frame of an output.
    pub(crate) fn add(output: &mut Writer<Self>, frame: usize, period: &Period) {
        if output.emitted(frame).is_none() {
            output.emit(frame).periods.clear();
        }
        if let Some(value) = output.emitted(frame) {
            push_within(&mut value.periods, *period);
        }
    }
}

impl Signal for Periods {
    const NAME: &'static str = "periods";

    fn new(clock: Clock) -> Self {
        Self { periods: Vec::with_capacity(most_periods(clock)) }
    }

    fn heap_bytes(clock: Clock) -> usize {
        most_periods(clock) * size_of::<Period>()
    }

    fn copy_from(&mut self, other: &Self) {
        refill(&mut self.periods, &other.periods);
    }

    fn columns(&self) -> Vec<String> {
        let names = "time f0 tp te ta tc ee f1 b1 f2 b2 f3 b3 f4 b4 f5 b5 f6 b6 oq rd error polarity closure \
                     naq qoq h1_h2 trust";
        names.split(' ').map(str::to_owned).collect()
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for period in &self.periods {
            let &Period { seconds_ago, f0, model, error_db, .. } = period;
            let pulse = model.pulse;
            let mark_seconds = time - seconds_ago;
            let closure_seconds = mark_seconds + model.closure / f0;
            // A period that the start of the recording cuts through was only partly heard.
            if mark_seconds.min(closure_seconds) < 0.0 {
                continue;
            }
            let ee = model.gain.abs() / 2.0;
            let polarity = model.gain.signum();

            let source = [mark_seconds, f0, pulse.tp, pulse.te, pulse.ta, pulse.tc, ee];
            let formants = model.tract.map(|section| [section.centre_hz(), section.bandwidth_hz]);
            let formants = formants[..TABLED_FORMANTS].as_flattened();
            let measures = [pulse.open_quotient(), pulse.rd(), error_db, polarity, closure_seconds];
            let flow = FlowShape::of(period.flow());
            let of_flow = [flow.map(|flow| flow.naq), flow.map(|flow| flow.qoq), flow.and_then(|flow| flow.h1_h2_db)];
            let of_flow = of_flow.map(|measure| measure.unwrap_or(f64::NAN));
            let trust = [period.trust().unwrap_or(f64::NAN)];
            let mut cells = [0.0; COLUMNS];
            for (cell, value) in
                cells.iter_mut().zip(source.iter().chain(formants).chain(&measures).chain(&of_flow).chain(&trust))
            {
                *cell = *value;
            }
            row(&cells);
        }
    }
}
