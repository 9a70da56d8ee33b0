use melisma_engine::prelude::*;

use std::f32::consts::{PI, TAU};

use crate::dsp::interpolate::lerp;

declare! {
    /// A singer's vibrato: a sinusoid whose rate and depth wander, about a centre that drifts
    /// (Maher and Beauchamp, equation 3). The defaults are their soprano's.
    ///
    /// Each of the three random signals stays within its extent, and is 3 dB down at its bandwidth.
    VibratoLfo as "vibrato_lfo";
    /// The pitch that is aimed at.
    PITCH = Knob("pitch", Unit::Hz, 554.4, 1.0..=20000.0);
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
    F0 = Output<Control>("f0");
    /// The distance from `pitch` in semitones.
    SEMITONES = Output<Control>("semitones");
    /// 0 at the lowest frequency that the settings allow and 1 at the highest (equation 4).
    PAN = Output<Control>("pan");
    /// How far those lie from `pitch`, in percent: what wavetables should be made for.
    SWING = Output<Control>("swing");
}

/// Random values joined by half cosines are 3 dB down at this share of the rate they come at.
const BANDWIDTH_A_VALUE: f32 = 0.36;

struct Wander {
    rng: Rng,
    ends: [f32; 2],
    progress: f32,
}

impl Wander {
    fn new(mut rng: Rng) -> Self {
        Self { ends: [rng.signed(), rng.signed()], progress: rng.signed().abs(), rng }
    }

    fn next(&mut self, bandwidth_hz: f32, seconds: f32) -> f32 {
        self.progress += bandwidth_hz / BANDWIDTH_A_VALUE * seconds;
        if self.progress >= 1.0 {
            (self.ends, self.progress) = ([self.ends[1], self.rng.signed()], self.progress.fract());
        }
        lerp(self.ends[0], self.ends[1], 0.5 - 0.5 * (PI * self.progress).cos())
    }
}

pub struct VibratoLfo {
    wanders: [Wander; 3],
    turns: f64,
}

impl Node for VibratoLfo {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { wanders: [(); 3].map(|()| Wander::new(setup.rng())), turns: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let [pitch, rate, depth, onset, random] = [PITCH, RATE, DEPTH, ONSET, RANDOM].map(|knob| io.knob(knob));
        let extents = [DEPTH_WANDER, DRIFT, RATE_WANDER].map(|knob| io.knob(knob));
        let bandwidths = [DEPTH_BANDWIDTH, DRIFT_BANDWIDTH, RATE_BANDWIDTH].map(|knob| io.knob(knob));
        let ([mut semitones, mut pan, mut swing], seconds) =
            ([SEMITONES, PAN, SWING].map(|out| io.control_out(out)), io.clock().frame_seconds());
        io.fill_control(F0, |frame| {
            let extents = extents.each_ref().map(|extent| extent.at(frame) / 100.0 * random.at(frame));
            let [deeper, drift, faster] =
                [0, 1, 2].map(|n| extents[n] * self.wanders[n].next(bandwidths[n].at(frame), seconds as f32));
            self.turns = (self.turns + f64::from(rate.at(frame) * (1.0 + faster)) * seconds).fract();
            let depth = depth.at(frame) / 100.0;
            let deviation = drift + onset.at(frame) * depth * (1.0 + deeper) * (TAU * self.turns as f32).sin();
            let widest = extents[1] + depth * (1.0 + extents[0]);
            (semitones[frame], swing[frame]) = (12.0 * (1.0 + deviation).log2(), 100.0 * widest);
            pan[frame] = if widest > 0.0 { 0.5 + 0.5 * deviation / widest } else { 0.5 };
            pitch.at(frame) * (1.0 + deviation)
        });
    }
}
