use melisma_engine::prelude::*;

use super::rotation::Rotation;
use crate::dsp::interpolate::lerp;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Harmonics, Partial, Pitch, PitchGlide};

declare! {
    /// Moves the harmonics to another pitch while the spectral envelope stays where it is.
    ///
    /// The phases move with them, so `phase = "cubic"` still works and no shift changes nothing.
    /// For a small shift, each harmonic follows the slope that it has itself traced under vibrato.
    Transpose as "transpose";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The pitch that the harmonics of all channels share, from `common_pitch`. With it their phases
    /// turn together, which keeps a stereo image.
    PITCH = Input<Pitch>("pitch").optional();
    /// The shift. A wire here adds vibrato, or takes it away.
    TRANSPOSE = Knob("transpose", Unit::Semitones, 0.0, -24.0..=24.0);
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
/// The fall in log amplitude that the envelope is taken to have through each harmonic that was not
/// found, and for each harmonic beyond the last.
const FALL_WHERE_MISSING: f32 = 0.2;
const FALL_BEYOND_TOP: f32 = 2.0;

/// One harmonic's log amplitude, its recent mean, and its covariance with the log pitch.
#[derive(Clone, Copy, Default)]
struct Trace {
    level: f32,
    mean: f32,
    covariance: f32,
}

pub struct Transpose {
    hop: Hop,
    keeps_power: bool,
    pitch: PitchGlide,
    /// What the new fundamental has gained on the old.
    lead: Rotation,
    /// The recent means of the log pitch and of the whole voice's log amplitude, and the former's variance.
    mean_pitch: Option<f32>,
    mean_level: f32,
    variance: f32,
    traces: Vec<Trace>,
}

impl Node for Transpose {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(IN.name(), Partial::MOST * size_of::<Trace>())?;
        let traces = vec![Trace::default(); Partial::MOST];
        Ok(Self {
            hop: setup.wait_out_hop(IN),
            keeps_power: setup.flag(KEEP_POWER),
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            lead: Rotation::default(),
            mean_pitch: None,
            mean_level: 0.0,
            variance: 0.0,
            traces,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let pitch = io.read_optional(PITCH);
        let by = io.knob(TRANSPOSE);
        let keep = io.knob(KEEP_ENVELOPE);
        let mut output = io.write(OUT);
        let hop_seconds = self.hop.frames() as f64 * io.clock().frame_seconds();
        for frame in 0..io.frames() {
            let common_hz = pitch.as_ref().and_then(|pitch| self.pitch.advance(pitch.fresh(frame)).hz());
            if !self.hop.ends(input.fresh(frame).is_some()) {
                continue;
            }
            let harmonics = input.at(frame);
            let moved = output.emit(frame);
            moved.copy_from(harmonics);
            let is_sounding = harmonics.found().next().is_some();
            let log_ratio = by.at(frame) / 12.0 * std::f32::consts::LN_2;
            match common_hz.or(is_sounding.then_some(harmonics.f0)) {
                Some(hz) => self.lead.advance(hz * log_ratio.exp_m1(), hop_seconds),
                None => self.lead = Rotation::default(),
            }
            if !is_sounding {
                self.mean_pitch = None;
                continue;
            }
            let power = harmonics.power();
            self.trace(harmonics, power, hop_seconds);
            self.shift_frequencies(moved);
            self.follow_envelope(moved, power, log_ratio * keep.at(frame));
        }
    }
}

impl Transpose {
    /// Moves each harmonic's frequency, and turns its phase by what that has added up to.
    fn shift_frequencies(&self, moved: &mut Harmonics) {
        moved.f0 += self.lead.hz;
        for partial in &mut moved.partials {
            partial.phase += self.lead.phase_of(partial.number);
            partial.hz += partial.number as f32 * self.lead.hz;
        }
    }

    /// Updates each harmonic's regression of log amplitude on log pitch.
    fn trace(&mut self, harmonics: &Harmonics, power: f32, hop_seconds: f64) {
        let mean_share = smoothing_share(hop_seconds, MEAN_SECONDS) as f32;
        let slope_share = smoothing_share(hop_seconds, SLOPE_SECONDS) as f32;
        let pitch = harmonics.f0.ln();
        let whole_level = 0.5 * power.ln();
        let swing = self.vibrato_swing(pitch, whole_level);
        if let Some(swing) = swing {
            self.mean_level = lerp(self.mean_level, whole_level, mean_share);
            self.mean_pitch = Some(pitch - swing * (1.0 - mean_share));
            self.variance = lerp(self.variance, swing * swing, slope_share);
        } else {
            self.mean_level = whole_level;
            self.mean_pitch = Some(pitch);
            self.variance = 0.0;
        }

        let mut level = harmonics.found().next().map_or(0.0, |first| first.amplitude.ln());
        for (trace, partial) in self.traces.iter_mut().zip(&harmonics.partials) {
            let is_found = partial.amplitude > 0.0;
            level = if is_found { partial.amplitude.ln() } else { level - FALL_WHERE_MISSING };
            *trace = match swing {
                Some(swing) if is_found => {
                    let largest_rise = STEEPEST * swing.abs();
                    let rise = (level - trace.mean).min(largest_rise).max(-largest_rise);
                    let covariance = lerp(trace.covariance, swing * rise, slope_share);
                    Trace { level, mean: lerp(trace.mean, level, mean_share), covariance }
                }
                _ => Trace { level, mean: level, covariance: 0.0 },
            };
        }
    }

    /// How far the log pitch lies from its mean, if that is vibrato on a held note.
    fn vibrato_swing(&self, pitch: f32, whole_level: f32) -> Option<f32> {
        let swing = pitch - self.mean_pitch?;
        let is_held = (whole_level - self.mean_level).abs() < ONSET;
        (is_held && swing.abs() < VIBRATO_REACH).then_some(swing)
    }

    /// Gives each harmonic the envelope's level at its new place: by its traced slope for a small
    /// shift, and from the harmonics on either side for a wide one.
    fn follow_envelope(&self, moved: &mut Harmonics, power_before: f32, log_ratio: f32) {
        let traces = &self.traces[..moved.partials.len()];
        let ratio = log_ratio.exp();
        let smallness = (2.0 - log_ratio.abs() / VIBRATO_REACH).clamp(0.0, 1.0);
        let trust = self.variance / (self.variance + LEAST_VARIANCE) * smallness;
        for (partial, trace) in moved.partials.iter_mut().zip(traces) {
            let place = (partial.number as f32 * ratio - 1.0).max(0.0);
            let below = level_at(traces, place as usize);
            let above = level_at(traces, place as usize + 1);
            let by_neighbours = lerp(below, above, place.fract()) - trace.level;
            let by_slope = log_ratio * trace.covariance / self.variance.max(f32::MIN_POSITIVE);
            partial.amplitude *= lerp(by_neighbours, by_slope.clamp(-LARGEST_CHANGE, LARGEST_CHANGE), trust).exp();
        }
        if self.keeps_power && smallness < 1.0 {
            let gain = (power_before / moved.power()).powf(0.5 * (1.0 - smallness));
            if gain.is_finite() {
                for partial in &mut moved.partials {
                    partial.amplitude *= gain;
                }
            }
        }
    }
}

/// The envelope's log amplitude at a harmonic, counted from 0.
fn level_at(traces: &[Trace], index: usize) -> f32 {
    let last = traces.len() - 1;
    if index <= last { traces[index].level } else { traces[last].level - FALL_BEYOND_TOP * (index - last) as f32 }
}
