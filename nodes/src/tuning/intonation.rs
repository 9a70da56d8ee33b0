use melisma_engine::prelude::*;

use crate::dsp::midi_note::hz_to_note;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Average, Gauge, Pitch, PitchGlide, Readings};

declare! {
    /// Sets a sung pitch beside its target, before and after a correction.
    Intonation as "intonation";
    /// The pitch as it was sung.
    IN = Input<Pitch>("in");
    /// The pitch that it should have.
    TARGET = Input<Pitch>("target");
    /// The correction.
    TRANSPOSE = Knob("transpose", Unit::Semitones, 0.0, -48.0..=48.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// For a `report`: `sung`, `target` and `result` in Hz, `target_key` as a MIDI number, and
    /// `sung_cents` and `result_cents` above the target.
    READINGS = Output<Readings>("readings");
    /// The corrected pitch.
    RESULT = Output<Pitch>("result");
}

const MEASURES: [&str; 6] = ["sung", "target", "result", "target_key", "sung_cents", "result_cents"];

pub struct Intonation {
    sung: PitchGlide,
    gauge: Gauge<6>,
}

impl Node for Intonation {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let wait_seconds = pitch_wait_seconds(setup, IN);
        setup.set_settling(wait_seconds);
        setup.set_hop(1);
        let gauge = Gauge::new(MEASURES.map(|name| (name, Average::Median)));
        Ok(Self { sung: PitchGlide::new(setup.hop_of(IN)), gauge })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let target = io.read(TARGET);
        let by = io.knob(TRANSPOSE);
        let tuning = io.knob(TUNING);
        let mut readings = io.write(READINGS);
        let mut result = io.write(RESULT);
        for frame in 0..io.frames() {
            let sung_hz = self.sung.advance(input.fresh(frame)).hz();
            let target_hz = target.at(frame).hz().filter(|_| sung_hz.is_some());
            let result_hz = sung_hz.map(|hz| hz * (by.at(frame) / 12.0).exp2());
            let target_key = target_hz.map(|hz| (100.0 * hz_to_note(hz, tuning.at(frame))).round() / 100.0);
            let cents_off = |hz: Option<f32>| Some(1200.0 * (hz? / target_hz?).log2());
            self.gauge
                .record([sung_hz, target_hz, result_hz, target_key, cents_off(sung_hz), cents_off(result_hz)], 1.0);
            self.gauge.finish_frame(&mut readings, frame);
            *result.emit(frame) = Pitch::from_hz(result_hz.unwrap_or(0.0));
        }
    }
}
