use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use crate::dsp::history::History;
use crate::dsp::window::hann;

declare! {
    /// Follows the depth and the rate of a vibrato from moment to moment, so that an `lfo` can
    /// make another like it.
    MeasureSwing as "measure_swing";
    /// The vibrato: the `deviation` of `split_vibrato`.
    IN = Knob("in", Unit::Semitones, 0.0, -24.0..=24.0);
    /// The slowest vibrato to expect; the fastest is four times that. The window is one cycle of it.
    SLOWEST = Setting("slowest", Unit::Hz, 4.0, 1.0..=20.0);
    /// The swing each way.
    DEPTH = Output<Control>("depth").measures(Unit::Semitones);
    /// The rate. It holds where there is no swing.
    RATE = Output<Control>("rate").measures(Unit::Hz);
}

/// The window is read at about this many points to each side of its middle.
const POINTS_A_SIDE: usize = 24;
/// Slopes are taken over this many points to each side: a sixteenth of the window.
const LAG_POINTS: usize = 3;
/// A smaller swing than this has no rate to speak of.
const LEAST_SEMITONES: f64 = 1e-3;

pub struct MeasureSwing {
    values: History,
    stride_frames: usize,
    /// They add up to 1.
    weights: Vec<f64>,
    rate_hz: f64,
}

impl Node for MeasureSwing {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let slowest_hz = setup.number(SLOWEST);
        let stride_frames = setup.clock().frames_in(0.5 / slowest_hz / POINTS_A_SIDE as f64);
        let latency_frames = (POINTS_A_SIDE + LAG_POINTS) * stride_frames;
        let points = 2 * POINTS_A_SIDE + 1;
        let kept = 2 * latency_frames + 1;
        setup.set_latency(latency_frames);
        setup.reserve(SLOWEST.name(), History::<f32>::heap_bytes(kept) + points * size_of::<f64>())?;
        let weights = hann(points).map(|weight| 2.0 * weight / points as f64).collect();
        Ok(Self { values: History::new(kept), stride_frames, weights, rate_hz: slowest_hz })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let mut rate = io.control_out(RATE);
        let lag_seconds = (LAG_POINTS * self.stride_frames) as f64 * io.clock().frame_seconds();
        io.fill_control(DEPTH, |frame| {
            self.values.push(input.at(frame));
            let at = |point: usize| f64::from(self.values.all()[point * self.stride_frames]);
            let mut power = 0.0;
            let mut slope_power = 0.0;
            for (point, weight) in self.weights.iter().enumerate() {
                power += weight * at(point + LAG_POINTS).powi(2);
                slope_power += weight * (at(point + 2 * LAG_POINTS) - at(point)).powi(2);
            }
            let depth = (2.0 * power).sqrt();
            if depth > LEAST_SEMITONES {
                // For a sinusoid, the slope's amplitude is `2 sin(2 pi rate lag)` times its own.
                self.rate_hz = (0.5 * (slope_power / power).sqrt()).min(1.0).asin() / (TAU * lag_seconds);
            }
            rate[frame] = self.rate_hz as f32;
            depth as f32
        });
    }
}
