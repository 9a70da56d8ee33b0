use melisma_engine::prelude::*;

use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::interpolate::along;
use crate::signals::Wavetables;

declare! {
    /// Makes a singer's wavetables again for another pitch, with the formants left in place.
    ///
    /// Together the harmonics of both tables trace the spectral envelope, which is read anew.
    RetuneWavetables as "retune_wavetables";
    /// Tables from `extract_wavetables`.
    IN = Input<Wavetables>("in");
    /// The new pitch at the centre of the vibrato.
    FREQ = Knob("freq", Unit::Hz, 440.0, 40.0..=2000.0);
    /// How far the vibrato goes each way.
    SWING = Knob("swing", Unit::Percent, 5.0, 0.0..=60.0);
    /// The new tables, with an RMS amplitude of 0.1.
    OUT = Output<Wavetables>("out");
}

/// The tables reach at least this many times the pitch, so that they always have a fundamental.
const LEAST_TOP: f32 = 1.2;

#[derive(Clone, Copy, PartialEq)]
struct Request {
    pitch_hz: f32,
    swing_percent: f32,
}

pub struct RetuneWavetables {
    source: Wavetables,
    /// Frequencies and levels in dB, in order.
    envelope: Vec<[f64; 2]>,
    made_for: Option<Request>,
}

impl Node for RetuneWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_hop(1);
        let envelope_bytes = 2 * Wavetables::MOST * size_of::<[f64; 2]>();
        setup.reserve(IN.name(), Wavetables::heap_bytes(setup.clock()) + envelope_bytes)?;
        Ok(Self {
            source: Wavetables::new(setup.clock()),
            envelope: Vec::with_capacity(2 * Wavetables::MOST),
            made_for: None,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.knob(FREQ);
        let swing = io.knob(SWING);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let source = input.at(frame);
            let request = Request { pitch_hz: pitch.at(frame), swing_percent: swing.at(frame) };
            if source.hz != self.source.hz || source.amplitudes != self.source.amplitudes {
                self.trace(source);
            }
            if self.made_for == Some(request) {
                output.repeat(frame);
                continue;
            }
            self.made_for = Some(request);
            if source.hz[0] > 0.0 {
                self.sample(request, output.emit(frame));
            } else {
                // Written tables have no pitch, and so no envelope to keep.
                output.emit(frame).copy_from(source);
            }
        }
    }
}

impl RetuneWavetables {
    fn sample(&self, request: Request, tables: &mut Wavetables) {
        let traced_hz = self.envelope.last().map_or(0.0, |&[hz, _]| hz as f32);
        let top_hz = traced_hz.max(LEAST_TOP * request.pitch_hz);
        let envelope = |hz: f32| db_to_ratio(along(&self.envelope, hz.into()) as f32);
        tables.sample(request.pitch_hz, request.swing_percent / 100.0, top_hz, envelope);
    }

    fn trace(&mut self, source: &Wavetables) {
        self.source.copy_from(source);
        self.made_for = None;
        self.envelope.clear();
        for (number, amplitudes) in (1..).map(f64::from).zip(&source.amplitudes) {
            for (&hz, &amplitude) in source.hz.iter().zip(amplitudes) {
                if amplitude > 0.0 {
                    self.envelope.push([number * f64::from(hz), ratio_to_db(amplitude).into()]);
                }
            }
        }
        self.envelope.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    }
}
