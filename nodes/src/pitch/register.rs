//! The part of the range that the singer has lately been in, and how likely that makes a pitch.
//!
//! A room blurs a voice's periods, and the ringing of one formant can then repeat better than they
//! do. It lies far above the melody, which is how it is told from a note.

use crate::dsp::interpolate::lerp;
use crate::dsp::periodicity::Candidate;
use crate::dsp::pitch_path::best_candidate;
use crate::dsp::smoothing::smoothing_share;

/// A candidate of this strength is a note wherever it lies, and the register follows it.
const CLEAR_STRENGTH: f32 = 0.91;
const FOLLOWING_SECONDS: f64 = 0.5;
/// No formant rings under this pitch, so no candidate there is suspected.
const LOWEST_RINGING_HZ: f32 = 350.0;
/// A suspect loses what it lacks of being clear, times this factor, times the square of the octaves
/// by which it is more than near.
const LOSS_FACTOR: f32 = 6.0;
const NEAR_OCTAVES: f32 = 0.7;
/// Few notes lie under this pitch, and many a rough one repeats at twice its period.
const RARE_BELOW_HZ: f32 = 65.0;
const RARE_LOSS: f32 = 0.15;

/// Periods are in seconds.
pub(super) struct Register {
    /// The logarithm to base 2 of the usual period, once a note has been heard.
    octave: Option<f32>,
    share: f32,
}

impl Register {
    pub fn new(hop_seconds: f64) -> Self {
        Self { octave: None, share: smoothing_share(hop_seconds, FOLLOWING_SECONDS) as f32 }
    }

    /// Moves towards the best candidate, if that is clearly a note.
    pub fn follow(&mut self, candidates: &[Candidate]) {
        let best = best_candidate(candidates);
        if best.strength > CLEAR_STRENGTH {
            let sung = best.period.log2();
            self.octave = Some(lerp(self.octave.unwrap_or(sung), sung, self.share));
        }
    }

    /// Marks an unlikely candidate down.
    pub fn weigh(&self, candidate: Candidate) -> Candidate {
        let hz = 1.0 / candidate.period;
        let octaves_above = self.octave.map_or(0.0, |octave| octave - candidate.period.log2());
        let far_octaves = if hz > LOWEST_RINGING_HZ { (octaves_above - NEAR_OCTAVES).max(0.0) } else { 0.0 };
        let unclearness = (CLEAR_STRENGTH - candidate.strength).max(0.0);
        let far_loss = LOSS_FACTOR * far_octaves.powi(2) * unclearness;
        let rare_loss = if hz < RARE_BELOW_HZ { RARE_LOSS } else { 0.0 };
        Candidate { strength: candidate.strength - far_loss - rare_loss, ..candidate }
    }
}
