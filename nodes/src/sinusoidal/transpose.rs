use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use crate::dsp::interpolate::lerp;
use crate::dsp::oscillator_bank::nearest_whole;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Harmonics, Partial};

declare! {
    /// Moves the harmonics to another pitch while the spectral envelope stays where it is.
    ///
    /// The phases move with them, so `phase = "cubic"` still works and no shift changes nothing.
    /// For a small shift, each harmonic follows the slope that it has itself traced under vibrato.
    Transpose as "transpose";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The shift. A wire here adds vibrato, or takes it away.
    BY = Knob("by", Unit::Semitones, 0.0, -24.0..=24.0);
    /// 1 keeps the formants in place; 0 takes them along, as a faster tape would.
    KEEP_ENVELOPE = Knob("keep_envelope", Unit::Plain, 1.0, 0.0..=1.0);
    /// Keeps the loudness through shifts wider than a vibrato, which can take the strongest
    /// harmonic far up or down the envelope.
    KEEP_POWER = Flag("keep_power", true);
    /// The moved harmonics.
    OUT = Output<Harmonics>("out");
}

/// The traced slope is the regression of log amplitude on log pitch, each less its recent mean.
const MEAN_SECONDS: f64 = 0.1;
const SLOPE_SECONDS: f64 = 0.3;
/// Beyond this log ratio, pitch movement is melody, and a traced slope no longer applies.
const VIBRATO_REACH: f32 = 0.08;
/// The variance of log pitch at which a traced slope is half trusted.
const LEAST_VARIANCE: f32 = 2e-5;
/// The most that following a slope may change a log amplitude.
const LARGEST_CHANGE: f32 = 1.0;
/// The steepest slope that a formant has; a faster change of level is not the pitch's doing.
const STEEPEST: f32 = 25.0;
/// When the whole voice is this far from its recent log amplitude, a note is starting or ending.
const ONSET: f32 = 0.6;

#[derive(Clone, Copy, Default)]
struct Trace {
    level: f32,
    mean: f32,
    covariance: f32,
}

pub struct Transpose {
    hop: Hop,
    keeps_power: bool,
    /// Turns that the new fundamental has gained on the old, and the Hz it was gaining at.
    lead: f64,
    lead_hz: f64,
    mean_pitch: Option<f32>,
    mean_level: f32,
    variance: f32,
    traces: Vec<Trace>,
}

impl Node for Transpose {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let traces = vec![Trace::default(); Partial::MOST];
        Ok(Self {
            hop: setup.wait_out_hop(IN),
            keeps_power: setup.flag(KEEP_POWER),
            lead: 0.0,
            lead_hz: 0.0,
            mean_pitch: None,
            mean_level: 0.0,
            variance: 0.0,
            traces,
        })
    }

    fn process(&mut self, io: Io) {
        let (input, by, keep, mut output) = (io.read(IN), io.knob(BY), io.knob(KEEP_ENVELOPE), io.write(OUT));
        let hop_seconds = self.hop.frames() as f64 * io.clock().frame_seconds();
        for frame in 0..io.frames() {
            if !self.hop.ends(input.fresh(frame).is_some()) {
                continue;
            }
            let (harmonics, moved) = (input.at(frame), output.emit(frame));
            moved.copy_from(harmonics);
            if harmonics.found().next().is_none() {
                (self.lead, self.lead_hz, self.mean_pitch) = (0.0, 0.0, None);
                continue;
            }
            let power = harmonics.power();
            self.trace(harmonics, power, hop_seconds);
            let shift = by.at(frame) / 12.0 * std::f32::consts::LN_2;
            let lead_hz = f64::from(harmonics.f0 * shift.exp_m1());
            self.lead += 0.5 * (std::mem::replace(&mut self.lead_hz, lead_hz) + lead_hz) * hop_seconds;
            self.lead -= nearest_whole(self.lead);
            moved.f0 += lead_hz as f32;
            for partial in &mut moved.partials {
                let turns = f64::from(partial.number) * self.lead;
                partial.phase += (TAU * (turns - nearest_whole(turns))) as f32;
                partial.hz += partial.number as f32 * lead_hz as f32;
            }
            self.follow_envelope(moved, power, shift * keep.at(frame));
        }
    }
}

impl Transpose {
    fn trace(&mut self, harmonics: &Harmonics, power: f32, hop_seconds: f64) {
        let [mean_share, slope_share] =
            [MEAN_SECONDS, SLOPE_SECONDS].map(|time| smoothing_share(hop_seconds, time) as f32);
        let pitch = harmonics.f0.ln();
        let whole = 0.5 * power.ln();
        let is_held = (whole - self.mean_level).abs() < ONSET;
        let swing = self.mean_pitch.map(|mean| pitch - mean).filter(|swing| is_held && swing.abs() < VIBRATO_REACH);
        self.mean_level = swing.map_or(whole, |_| lerp(self.mean_level, whole, mean_share));
        self.mean_pitch = Some(pitch - swing.unwrap_or(0.0) * (1.0 - mean_share));
        self.variance = swing.map_or(0.0, |swing| lerp(self.variance, swing * swing, slope_share));
        let mut level = harmonics.found().next().map_or(0.0, |first| first.amplitude.ln());
        for (trace, partial) in self.traces.iter_mut().zip(&harmonics.partials) {
            // The envelope runs on, a little lower, through a harmonic that was not found.
            level = if partial.amplitude > 0.0 { partial.amplitude.ln() } else { level - 0.2 };
            *trace = match swing.filter(|_| partial.amplitude > 0.0) {
                Some(swing) => {
                    let rise = (level - trace.mean).min(STEEPEST * swing.abs()).max(-STEEPEST * swing.abs());
                    let covariance = lerp(trace.covariance, swing * rise, slope_share);
                    Trace { level, mean: lerp(trace.mean, level, mean_share), covariance }
                }
                None => Trace { level, mean: level, covariance: 0.0 },
            };
        }
    }

    fn follow_envelope(&self, moved: &mut Harmonics, power_before: f32, shift: f32) {
        let (traces, ratio) = (&self.traces[..moved.partials.len()], shift.exp());
        let smallness = (2.0 - shift.abs() / VIBRATO_REACH).clamp(0.0, 1.0);
        let trust = self.variance / (self.variance + LEAST_VARIANCE) * smallness;
        for (partial, trace) in moved.partials.iter_mut().zip(traces) {
            let place = (partial.number as f32 * ratio - 1.0).max(0.0);
            let level_at = |n: usize| {
                traces
                    .get(n)
                    .map_or(traces[traces.len() - 1].level - 2.0 * (n + 1).saturating_sub(traces.len()) as f32, |t| {
                        t.level
                    })
            };
            let between = lerp(level_at(place as usize), level_at(place as usize + 1), place.fract()) - trace.level;
            let traced = (shift * trace.covariance / self.variance.max(f32::MIN_POSITIVE))
                .clamp(-LARGEST_CHANGE, LARGEST_CHANGE);
            partial.amplitude *= lerp(between, traced, trust).exp();
        }
        if self.keeps_power && smallness < 1.0 {
            let gain = (power_before / moved.power()).powf(0.5 * (1.0 - smallness));
            moved.partials.iter_mut().filter(|_| gain.is_finite()).for_each(|partial| partial.amplitude *= gain);
        }
    }
}
