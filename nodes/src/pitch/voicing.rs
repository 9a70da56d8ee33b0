//! How periodic a sound must be to count as a voice, judged against its own phrase and the take's noise.

use super::accompaniment::Accompaniment;
use super::candidates::Findings;
use super::floor::Floor;
use super::mains::MainsWatch;
use crate::dsp::decibels::{db_to_ratio, ratio_to_db};
use crate::dsp::interpolate::along;
use crate::dsp::periodicity::Candidate;
use crate::dsp::pitch_path::best_candidate;

/// The strength that a loud voice needs in a clean take, and the least that any needs in noise.
const CLEAN_THRESHOLD: f32 = 0.6;
const LEAST_THRESHOLD: f32 = 0.35;
/// No candidate is this strong.
const NEVER: f32 = 2.0;
/// What is added to the threshold at so many dB against the peak of the phrase: the quieter a sound,
/// the more periodic it must be, since a room's echo of a note is periodic too.
const DOUBT: [[f64; 2]; 4] = [[-48.0, NEVER as f64], [-40.0, 0.35], [-29.0, 0.27], [-10.0, 0.0]];
/// An echo dies away faster than this, and a singer who fades does not.
const PHRASE_FALL_DB_A_SECOND: f32 = 25.0;
/// An echo never rises by this much, so what does is a new sound, with a peak of its own.
const NEW_SOUND_DB: f32 = 12.0;
const LOUDEST_FALL_DB_A_SECOND: f32 = 1.0;
/// A sound that starts may be a breath, so this much is added until it has been pitched for so long.
/// One that is about as loud as the notes before it is spared that.
const FIRST_DOUBT: f32 = 0.2;
const FIRST_NOTE_SECONDS: f32 = 0.05;
/// A sound this far under the loudest is the room's own, unless it stands so far over the quietest or is so clear.
const FAR_UNDER_DB: f32 = -29.0;
const OVER_THE_ROOM_DB: f32 = 10.0;
const CLEAR_STRENGTH: f32 = 0.96;
/// Where even the quietest moments are pitched, a backing track leaks in. A sound this far under the loudest
/// belongs to it, unless it stands so far over the quietest.
const ACCOMPANIMENT_DB: f32 = -15.0;
const OVER_ACCOMPANIMENT_DB: f32 = 14.0;
const ACCOMPANIMENT_NOISE_SHARE: f32 = 0.25;
/// Even a rough voice has this strength, which counts as pitched there.
const ROUGH_STRENGTH: f32 = 0.5;
/// Under the last bit of any recording.
const SILENCE_DB: f32 = -150.0;

/// A noise's mean power over its least.
const NOISE_MEAN_OVER_LEAST: f32 = 1.5;
/// The factor by which the peak's power must pass the noise's for the take to hold more than noise.
const STANDING_OUT: f32 = 10.0;

/// Sound above this level is never taken for hum or rumble, so that a test tone has its pitch.
const LOUDEST_HUM_DB: f32 = -35.0;
/// Even the lowest voice has its power above this, in its harmonics.
const RUMBLE_BELOW_HZ: f32 = 120.0;
/// Until it has made a note, a faint pitch under this is a room's rumble unless its overtones have this strength.
const HIGHEST_RUMBLE_PITCH_HZ: f32 = 110.0;
const LEAST_OVERTONE_STRENGTH: f32 = 0.45;

pub(super) struct VoicingJudge {
    hop_seconds: f32,
    /// The take's recent peak level.
    loudest: f32,
    phrase: Phrase,
    /// The least aperiodic power, and the least power of any kind.
    noise: Floor,
    room: Floor,
    mains: MainsWatch,
    accompaniment: Accompaniment,
    has_heard_a_note: bool,
}

/// The sound since the level last rose out of a trough.
#[derive(Default)]
struct Phrase {
    peak: f32,
    /// The least level since the peak.
    trough: f32,
    /// How long it has been pitched, less its breaks. It stops counting once that makes a note.
    pitched_seconds: f32,
}

impl Phrase {
    fn follow(&mut self, level: f32, hop_seconds: f32) {
        self.peak *= db_to_ratio(-PHRASE_FALL_DB_A_SECOND * hop_seconds);
        let is_new_sound = level > db_to_ratio(NEW_SOUND_DB) * self.trough;
        if level >= self.peak || is_new_sound {
            self.peak = level;
            self.trough = level;
        }
        if is_new_sound {
            self.pitched_seconds = 0.0;
        }
        self.trough = self.trough.min(level);
    }

    fn is_a_note(&self) -> bool {
        self.pitched_seconds >= FIRST_NOTE_SECONDS
    }
}

impl VoicingJudge {
    pub fn new(hop_seconds: f32) -> Self {
        Self {
            hop_seconds,
            loudest: 0.0,
            phrase: Phrase::default(),
            noise: Floor::default(),
            room: Floor::default(),
            mains: MainsWatch::default(),
            accompaniment: Accompaniment::default(),
            has_heard_a_note: false,
        }
    }

    /// The strength that a candidate must beat at this hop.
    pub fn threshold(&mut self, findings: &Findings) -> f32 {
        // A glitch far over full scale must not silence what follows.
        let level = findings.level.min(1.0);
        let best = best_candidate(findings.candidates);
        let audible_level = level.max(db_to_ratio(SILENCE_DB));
        self.loudest = (self.loudest * db_to_ratio(-LOUDEST_FALL_DB_A_SECOND * self.hop_seconds)).max(audible_level);
        self.phrase.follow(audible_level, self.hop_seconds);
        let noise_power = self.noise.follow(level.powi(2) * (1.0 - best.strength), self.hop_seconds);
        let room_level = self.room.follow(level.powi(2), self.hop_seconds).sqrt();

        let is_hum = self.mains.is_hum(best, self.hop_seconds);
        let is_rumble = findings.centre_hz < RUMBLE_BELOW_HZ;
        let is_faint = level < db_to_ratio(LOUDEST_HUM_DB);
        let is_interference = (is_hum || is_rumble) && is_faint;
        let is_background = level < db_to_ratio(FAR_UNDER_DB) * self.loudest
            && level < db_to_ratio(OVER_THE_ROOM_DB) * room_level
            && best.strength < CLEAR_STRENGTH;
        let may_be_accompaniment = level < db_to_ratio(ACCOMPANIMENT_DB) * self.loudest
            && level < db_to_ratio(OVER_ACCOMPANIMENT_DB) * room_level
            && noise_power < ACCOMPANIMENT_NOISE_SHARE * room_level.powi(2)
            && best.strength < CLEAR_STRENGTH;
        let is_accompaniment = self.accompaniment.follow(may_be_accompaniment, self.hop_seconds);
        if is_interference
            || is_background
            || is_accompaniment
            || findings.is_beside_a_note
            || level < db_to_ratio(SILENCE_DB)
        {
            return NEVER;
        }

        let doubt_against = |peak: f32| along(&DOUBT, ratio_to_db(level / peak).into()) as f32;
        let mut doubt = doubt_against(self.phrase.peak);
        if !self.phrase.is_a_note() {
            let start_doubt =
                if self.has_heard_a_note { doubt_against(self.loudest).min(FIRST_DOUBT) } else { FIRST_DOUBT };
            let is_boom = start_doubt == FIRST_DOUBT && is_faint && lacks_overtones(findings, best);
            let is_pitched = best.strength > ROUGH_STRENGTH && !is_boom;
            let earned_seconds = if is_pitched { self.hop_seconds } else { -self.hop_seconds };
            self.phrase.pitched_seconds = (self.phrase.pitched_seconds + earned_seconds).max(0.0);
            self.has_heard_a_note |= self.phrase.is_a_note();
            if is_boom {
                return NEVER;
            }
            doubt = doubt.max(start_doubt);
        }
        if self.loudest.powi(2) < STANDING_OUT * noise_power {
            return CLEAN_THRESHOLD + doubt;
        }
        // Noise takes its share of any periodicity, so less is asked of a voice within it. A pause holds
        // nothing but noise, and gets no such allowance.
        let clean_share = 1.0 - NOISE_MEAN_OVER_LEAST * noise_power / level.powi(2);
        let noisy_threshold = (CLEAN_THRESHOLD * clean_share).max(LEAST_THRESHOLD);
        (noisy_threshold + doubt.max(doubt_against(self.loudest))).min(CLEAN_THRESHOLD + doubt)
    }
}

fn lacks_overtones(findings: &Findings, best: Candidate) -> bool {
    best.period > 1.0 / HIGHEST_RUMBLE_PITCH_HZ && findings.overtone_strength(best) < LEAST_OVERTONE_STRENGTH
}
