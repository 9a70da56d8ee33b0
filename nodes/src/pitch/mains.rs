use crate::dsp::periodicity::Candidate;

/// The pitches of mains buzz, and the share by which an estimate of them may be off.
const MAINS_HZ: [f32; 6] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0];
const MAINS_TOLERANCE: f32 = 0.008;
/// A singer may rest on a mains pitch for about as long as they were heard near it, within these.
const LEAST_CREDIT_SECONDS: f32 = 0.04;
const MOST_CREDIT_SECONDS: f32 = 0.4;
/// The share of the pitch that counts as near.
const NEAR: f32 = 0.1;
/// A candidate of this strength is a pitch that somebody sang.
const SUNG_STRENGTH: f32 = 0.6;

/// Tells mains buzz, which stays on its pitch, from a singer who passes through that pitch.
#[derive(Default)]
pub(super) struct MainsWatch {
    /// The last pitch that was off the mains, and how long such pitches have lately lasted.
    sung_hz: f32,
    credit_seconds: f32,
}

impl MainsWatch {
    pub fn is_hum(&mut self, best: Candidate, hop_seconds: f32) -> bool {
        let hz = 1.0 / best.period;
        let is_within = |share: f32, other_hz: f32| (hz - other_hz).abs() < share * other_hz;
        let is_on_mains = MAINS_HZ.iter().any(|&mains_hz| is_within(MAINS_TOLERANCE, mains_hz));
        if !is_on_mains && best.strength > SUNG_STRENGTH {
            self.sung_hz = hz;
            self.credit_seconds = (self.credit_seconds + hop_seconds).min(MOST_CREDIT_SECONDS);
            return false;
        }
        self.credit_seconds = (self.credit_seconds - hop_seconds).max(0.0);
        is_on_mains && (self.credit_seconds < LEAST_CREDIT_SECONDS || !is_within(NEAR, self.sung_hz))
    }
}
