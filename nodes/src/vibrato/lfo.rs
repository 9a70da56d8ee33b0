use melisma_engine::prelude::*;

use std::f32::consts::TAU;

use crate::wander::Wander;

declare! {
    /// A singer's vibrato: a sinusoid whose rate and depth wander, about a centre that drifts
    /// (Maher and Beauchamp, equation 3). The defaults are their soprano's.
    ///
    /// Each of the three random signals stays within its extent, and is 3 dB down at its bandwidth.
    VibratoLfo as "vibrato_lfo";
    /// The pitch that is aimed at.
    FREQ = Knob("freq", Unit::Hz, 554.4, 1.0..=20000.0);
    /// The rate.
    RATE = Knob("rate", Unit::Hz, 5.7, 0.0..=20.0);
    /// The swing each way.
    DEPTH = Knob("depth", Unit::Percent, 5.0, 0.0..=25.0);
    /// A factor on the swing alone, for a vibrato that sets in late.
    ONSET = Knob("onset", Unit::Plain, 1.0, 0.0..=1.0);
    /// A factor on all three extents; 0 leaves a pure sinusoid.
    RANDOM = Knob("random", Unit::Plain, 1.0, 0.0..=1.0);
    /// The extent of the depth's wander, as a share of the depth.
    DEPTH_WANDER = Knob("depth_wander", Unit::Percent, 30.0, 0.0..=100.0);
    /// Its bandwidth.
    DEPTH_BANDWIDTH = Knob("depth_bandwidth", Unit::Hz, 2.0, 0.0..=20.0);
    /// The extent of the centre's drift, as a share of the pitch.
    DRIFT = Knob("drift", Unit::Percent, 0.6, 0.0..=10.0);
    /// Its bandwidth.
    DRIFT_BANDWIDTH = Knob("drift_bandwidth", Unit::Hz, 5.0, 0.0..=20.0);
    /// The extent of the rate's wander, as a share of the rate.
    RATE_WANDER = Knob("rate_wander", Unit::Percent, 8.0, 0.0..=100.0);
    /// Its bandwidth.
    RATE_BANDWIDTH = Knob("rate_bandwidth", Unit::Hz, 5.0, 0.0..=20.0);
    /// The frequency in Hz.
    F0 = Output<Control>("f0").measures(Unit::Hz);
    /// The distance from `freq` in semitones.
    SEMITONES = Output<Control>("semitones").measures(Unit::Semitones);
    /// 0 at the lowest frequency that the settings allow and 1 at the highest (equation 4).
    PAN = Output<Control>("pan");
    /// How far those lie from `freq`, in percent: what wavetables should be made for.
    SWING = Output<Control>("swing").measures(Unit::Percent);
}

/// Random values joined by half cosines are 3 dB down at this share of the rate they come at.
const BANDWIDTH_A_VALUE: f32 = 0.36;

fn advance(wander: &mut Wander, bandwidth_hz: f32, seconds: f64) -> f32 {
    wander.advance(bandwidth_hz / BANDWIDTH_A_VALUE * seconds as f32)
}

pub struct VibratoLfo {
    depth_wander: Wander,
    drift: Wander,
    rate_wander: Wander,
    turns: f64,
}

impl Node for VibratoLfo {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self {
            depth_wander: Wander::new(setup.rng()),
            drift: Wander::new(setup.rng()),
            rate_wander: Wander::new(setup.rng()),
            turns: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.knob(FREQ);
        let rate = io.knob(RATE);
        let depth = io.knob(DEPTH);
        let onset = io.knob(ONSET);
        let random = io.knob(RANDOM);
        let depth_wander = io.knob(DEPTH_WANDER);
        let depth_bandwidth = io.knob(DEPTH_BANDWIDTH);
        let drift = io.knob(DRIFT);
        let drift_bandwidth = io.knob(DRIFT_BANDWIDTH);
        let rate_wander = io.knob(RATE_WANDER);
        let rate_bandwidth = io.knob(RATE_BANDWIDTH);
        let mut f0 = io.control_out(F0);
        let mut semitones = io.control_out(SEMITONES);
        let mut pan = io.control_out(PAN);
        let mut swing = io.control_out(SWING);
        let seconds = io.clock().frame_seconds();
        for frame in 0..io.frames() {
            let depth_extent = depth_wander.at(frame) / 100.0 * random.at(frame);
            let drift_extent = drift.at(frame) / 100.0 * random.at(frame);
            let rate_extent = rate_wander.at(frame) / 100.0 * random.at(frame);
            let deeper = depth_extent * advance(&mut self.depth_wander, depth_bandwidth.at(frame), seconds);
            let higher = drift_extent * advance(&mut self.drift, drift_bandwidth.at(frame), seconds);
            let faster = rate_extent * advance(&mut self.rate_wander, rate_bandwidth.at(frame), seconds);

            // Equation 3, as a share of the pitch.
            self.turns = (self.turns + f64::from(rate.at(frame) * (1.0 + faster)) * seconds).fract();
            let depth = depth.at(frame) / 100.0;
            let deviation = higher + onset.at(frame) * depth * (1.0 + deeper) * (TAU * self.turns as f32).sin();
            let widest = drift_extent + depth * (1.0 + depth_extent);

            f0[frame] = pitch.at(frame) * (1.0 + deviation);
            semitones[frame] = 12.0 * (1.0 + deviation).log2();
            pan[frame] = if widest > 0.0 { 0.5 + 0.5 * deviation / widest } else { 0.5 };
            swing[frame] = 100.0 * widest;
        }
    }
}
