//! How periodic a sound must be to count as a voice, judged against the take's own peak and noise.

use super::candidates::Findings;
use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::flush::flushed;
use crate::dsp::interpolate::{along, lerp};
use crate::dsp::periodicity::Candidate;
use crate::dsp::pitch_path::best_candidate;

/// The strength that a loud voice needs in a clean take, and the least that any needs in noise.
const CLEAN_THRESHOLD: f32 = 0.6;
const LEAST_THRESHOLD: f32 = 0.35;
/// No candidate is this strong.
const NEVER: f32 = 2.0;
/// What is added to the threshold at so many dB against the peak: the quieter a sound, the more
/// periodic it must be, since a room's echo of a note is periodic too.
const DOUBT: [[f64; 2]; 3] = [[-40.0, NEVER as f64], [-29.0, 0.27], [-10.0, 0.0]];
const PEAK_FALL_DB_A_SECOND: f32 = 1.0;
/// Before the first note there is no peak to judge a breath by, so this much is added until the
/// sound has been pitched for so long.
const FIRST_DOUBT: f32 = 0.2;
const FIRST_NOTE_SECONDS: f32 = 0.05;
/// Even a rough voice has this strength, which counts as pitched there.
const ROUGH_STRENGTH: f32 = 0.5;
/// Under the last bit of any recording.
const SILENCE_DB: f32 = -150.0;

/// The noise is the least aperiodic power in this many spans of time.
const NOISE_SPANS: usize = 4;
const NOISE_SPAN_SECONDS: f32 = 1.0;
const NOISE_SMOOTHING_SECONDS: f32 = 0.05;
/// A noise's mean power over its least.
const NOISE_MEAN_OVER_LEAST: f32 = 1.5;
/// The factor by which the peak's power must pass the noise's for the take to hold more than noise.
const STANDING_OUT: f32 = 10.0;

/// Sound above this level is never taken for hum or rumble, so that a test tone has its pitch.
const LOUDEST_HUM_DB: f32 = -35.0;
/// Even the lowest voice has its power above this, in its harmonics.
const RUMBLE_BELOW_HZ: f32 = 120.0;
/// Before the first note, a faint pitch under this is a room's rumble unless its overtones have this strength.
const HIGHEST_RUMBLE_PITCH_HZ: f32 = 110.0;
const LEAST_OVERTONE_STRENGTH: f32 = 0.45;
/// The pitches of mains buzz, and the share by which an estimate of them may be off.
const MAINS_HZ: [f32; 6] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0];
const MAINS_TOLERANCE: f32 = 0.008;
/// A singer may rest on a mains pitch for about as long as they were heard near it, within these.
const LEAST_CREDIT_SECONDS: f32 = 0.04;
const MOST_CREDIT_SECONDS: f32 = 0.4;
/// The share of the pitch that counts as near.
const NEAR: f32 = 0.1;

pub(super) struct VoicingJudge {
    hop_seconds: f32,
    /// The recent peak level, and the factor by which it falls in a hop.
    peak: f32,
    peak_fall: f32,
    noise: NoiseFloor,
    mains: MainsWatch,
    /// How long the sound has been pitched, less its breaks. It stops counting at the first note.
    pitched_seconds: f32,
}

impl VoicingJudge {
    pub fn new(hop_seconds: f32) -> Self {
        Self {
            hop_seconds,
            peak: 0.0,
            peak_fall: db_to_ratio(-PEAK_FALL_DB_A_SECOND * hop_seconds),
            noise: NoiseFloor::default(),
            mains: MainsWatch::default(),
            pitched_seconds: 0.0,
        }
    }

    /// The strength that a candidate must beat at this hop.
    pub fn threshold(&mut self, findings: &Findings) -> f32 {
        // A glitch far over full scale must not silence what follows.
        let level = findings.level.min(1.0);
        let best = best_candidate(findings.candidates);
        self.peak = (self.peak * self.peak_fall).max(level).max(db_to_ratio(SILENCE_DB));
        let noise_power = self.noise.follow(level.powi(2) * (1.0 - best.strength), self.hop_seconds);
        let is_hum = self.mains.is_hum(best, self.hop_seconds);
        let is_rumble = findings.centre_hz < RUMBLE_BELOW_HZ;
        let is_faint = level < db_to_ratio(LOUDEST_HUM_DB);
        let is_interference = (is_hum || is_rumble) && is_faint;
        if is_interference || findings.is_beside_a_note || level < db_to_ratio(SILENCE_DB) {
            return NEVER;
        }

        let mut doubt = along(&DOUBT, ratio_to_db(level / self.peak).into()) as f32;
        if self.pitched_seconds < FIRST_NOTE_SECONDS {
            let is_room = is_faint && lacks_overtones(findings, best);
            let is_pitched = best.strength > ROUGH_STRENGTH && !is_room;
            let earned_seconds = if is_pitched { self.hop_seconds } else { -self.hop_seconds };
            self.pitched_seconds = (self.pitched_seconds + earned_seconds).max(0.0);
            if is_room {
                return NEVER;
            }
            doubt = doubt.max(FIRST_DOUBT);
        }
        if self.peak.powi(2) < STANDING_OUT * noise_power {
            return CLEAN_THRESHOLD + doubt;
        }
        // Noise takes its share of any periodicity, so less is asked of a voice within it.
        let clean_share = 1.0 - NOISE_MEAN_OVER_LEAST * noise_power / level.powi(2);
        (CLEAN_THRESHOLD * clean_share).max(LEAST_THRESHOLD) + doubt
    }
}

fn lacks_overtones(findings: &Findings, best: Candidate) -> bool {
    best.period > 1.0 / HIGHEST_RUMBLE_PITCH_HZ && findings.overtone_strength(best) < LEAST_OVERTONE_STRENGTH
}

/// Tells mains buzz, which stays on its pitch, from a singer who passes through that pitch.
#[derive(Default)]
struct MainsWatch {
    /// The last pitch that was off the mains, and how long such pitches have lately lasted.
    sung_hz: f32,
    credit_seconds: f32,
}

impl MainsWatch {
    fn is_hum(&mut self, best: Candidate, hop_seconds: f32) -> bool {
        let hz = 1.0 / best.period;
        let is_within = |share: f32, other_hz: f32| (hz - other_hz).abs() < share * other_hz;
        let is_on_mains = MAINS_HZ.iter().any(|&mains_hz| is_within(MAINS_TOLERANCE, mains_hz));
        if !is_on_mains && best.strength > CLEAN_THRESHOLD {
            self.sung_hz = hz;
            self.credit_seconds = (self.credit_seconds + hop_seconds).min(MOST_CREDIT_SECONDS);
            return false;
        }
        self.credit_seconds = (self.credit_seconds - hop_seconds).max(0.0);
        is_on_mains && (self.credit_seconds < LEAST_CREDIT_SECONDS || !is_within(NEAR, self.sung_hz))
    }
}

/// The least that a smoothed power has lately been.
#[derive(Default)]
struct NoiseFloor {
    smoothed: f32,
    /// The newest span is first.
    minima: [f32; NOISE_SPANS],
    span_seconds: f32,
}

impl NoiseFloor {
    fn follow(&mut self, power: f32, hop_seconds: f32) -> f32 {
        let share = (hop_seconds / NOISE_SMOOTHING_SECONDS).min(1.0);
        self.smoothed = flushed(lerp(self.smoothed, power, share).into()) as f32;
        self.span_seconds += hop_seconds;
        if self.span_seconds >= NOISE_SPAN_SECONDS {
            self.span_seconds = 0.0;
            self.minima.rotate_right(1);
            self.minima[0] = self.smoothed;
        }
        self.minima[0] = self.minima[0].min(self.smoothed);
        // Digital silence, as before the take starts, says nothing of its noise.
        self.minima.into_iter().filter(|&least| least > 0.0).reduce(f32::min).unwrap_or(self.smoothed)
    }
}
