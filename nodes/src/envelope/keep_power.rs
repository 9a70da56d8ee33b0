use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::fft::{self, Fft};
use crate::dsp::flush::flushed;
use crate::dsp::history::History;
use crate::dsp::smoothing::remembered;
use crate::dsp::window::hann;
use crate::settling::{expected, settle_within_limit, wait_seconds};
use crate::signals::GainCurve;

declare! {
    /// Shifts a gain curve up or down so that it changes a sound's timbre and not its power. It
    /// looks only back, so it has no latency. A flat curve stays flat.
    KeepPower as "keep_power";
    /// The curve.
    IN = Input<GainCurve>("in");
    /// The sound that the curve is meant for.
    MEASURED = Input<Audio>("measured");
    /// The time over which the sound's spectrum is taken.
    MEMORY = Knob("memory", Unit::Seconds, 0.03, 0.001..=60.0);
    /// The shifted curve.
    OUT = Output<GainCurve>("out");
}

const WINDOW_SECONDS: f64 = 0.02;
/// The spectrum is measured at an update of the curve, but no more often than this.
const SHORTEST_HOP_SECONDS: f64 = 0.008;
/// Bins under this one hold an offset, which is not sound.
const FIRST_BIN: usize = 2;

pub struct KeepPower {
    history: History,
    window: Vec<f32>,
    fft: Fft,
    bins: Vec<Complex32>,
    /// The recent power nearest each point of a curve. The last has all above it.
    powers: [f64; GainCurve::POINTS],
    unmeasured_seconds: f64,
}

impl Node for KeepPower {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let length = ((WINDOW_SECONDS * setup.clock().hz()) as usize).next_power_of_two();
        let filling_seconds = wait_seconds(setup, IN) + 2.0 * WINDOW_SECONDS;
        settle_within_limit(setup, filling_seconds + expected(setup, MEMORY));
        let buffers_bytes = length * size_of::<f32>() + (length / 2 + 1) * size_of::<Complex32>();
        let history_bytes = History::<f32>::heap_bytes(length);
        setup.reserve(MEASURED.name(), size_of::<Self>() + buffers_bytes + history_bytes + fft::heap_bytes(length))?;
        let fft = Fft::new(length);
        Ok(Self {
            history: History::new(length),
            window: hann(length).map(|w| w as f32).collect(),
            bins: vec![Complex32::ZERO; fft.bins()],
            fft,
            powers: [0.0; GainCurve::POINTS],
            unmeasured_seconds: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let memory = io.knob(MEMORY);
        let clock = io.clock();
        let mut output = io.write(OUT);
        for (frame, samples) in io.audio(MEASURED).chunks(clock.frame()).enumerate() {
            self.history.extend(samples);
            self.unmeasured_seconds += clock.frame_seconds();
            let Some(curve) = input.fresh(frame) else { continue };
            if self.unmeasured_seconds >= SHORTEST_HOP_SECONDS {
                self.measure(remembered(self.unmeasured_seconds, memory.at(frame).into()), clock);
                self.unmeasured_seconds = 0.0;
            }
            let gained_db = self.gained_db(curve);
            output.emit(frame).set(|n| curve.db[n] - gained_db);
        }
    }
}

impl KeepPower {
    /// Adds the latest window, after scaling what came before by `keep`.
    fn measure(&mut self, keep: f64, clock: Clock) {
        self.fft.transform_windowed(self.history.all(), &self.window, &mut self.bins);
        for power in &mut self.powers {
            *power *= keep;
        }
        let points_a_bin = clock.hz() as f32 / self.window.len() as f32 / GainCurve::STEP_HZ;
        for (n, bin) in self.bins.iter().enumerate().skip(FIRST_BIN) {
            let point = (n as f32 * points_a_bin + 0.5) as usize;
            self.powers[point.min(GainCurve::POINTS - 1)] += f64::from(bin.norm_sqr());
        }
        self.powers = self.powers.map(flushed);
    }

    fn gained_db(&self, curve: &GainCurve) -> f32 {
        let mut before = 0.0;
        let mut after = 0.0;
        for (&power, db) in self.powers.iter().zip(curve.db).filter(|(power, _)| **power > 0.0) {
            before += power;
            after += power * f64::from(db_to_ratio(2.0 * db));
        }
        if before > 0.0 { 10.0 * (after / before).log10() as f32 } else { 0.0 }
    }
}
