//! Reads stored tracks at any instant.

use melisma_engine::{TakeTime, fade_shape};
use melisma_nodes::signals::{Partial, Tracks};

use super::Track;

const ROOT: usize = 1;
/// Below this share of its neighbouring breakpoints, an amplitude is only rounding.
const LEAST_AMPLITUDE_SHARE: f32 = 1e-6;

/// Tracks, arranged so that those that sound at a time are found quickly.
pub struct TrackPlayer {
    /// In order of birth.
    tracks: Vec<Track>,
    /// A binary tree over the tracks with the latest death under each branch, so that a search for
    /// the living passes over the dead. Branch n splits into 2n and 2n + 1, and the leaves are the
    /// second half.
    latest_death: Vec<f64>,
}

/// A branch of the tree, and the tracks under it.
#[derive(Clone, Copy)]
struct Branch {
    index: usize,
    first_track: usize,
    leaves: usize,
}

impl TrackPlayer {
    /// The tracks must be in order of birth.
    pub fn new(tracks: Vec<Track>) -> Self {
        let leaves = tracks.len().next_power_of_two();
        let mut latest_death = vec![f64::MIN; 2 * leaves];
        for (index, track) in tracks.iter().enumerate() {
            latest_death[leaves + index] = track[track.len() - 1].time;
        }
        for branch in (ROOT..leaves).rev() {
            latest_death[branch] = latest_death[2 * branch].max(latest_death[2 * branch + 1]);
        }
        Self { tracks, latest_death }
    }

    /// When the last track ends.
    pub fn seconds(&self) -> f64 {
        self.latest_death[ROOT].max(0.0)
    }

    /// Writes the partials for a time in the take. Over a jump, the old ones fade out and then the
    /// new ones fade in, since one track may sound in both places at other frequencies.
    pub fn play(&self, time: TakeTime, out: &mut Tracks) {
        let is_fading_out = time.fade < 0.5;
        self.read(if is_fading_out { time.seconds_without_jump } else { time.seconds }, out);
        if time.fade < 1.0 {
            let gain = fade_shape((2.0 * time.fade - 1.0).abs());
            for partial in &mut out.partials {
                partial.amplitude *= gain;
            }
        }
    }

    /// Writes the partials that sound at `time`. It does not allocate.
    pub fn read(&self, time: f64, out: &mut Tracks) {
        out.partials.clear();
        let root = Branch { index: ROOT, first_track: 0, leaves: self.latest_death.len() / 2 };
        self.visit(root, time, &mut out.partials);
    }

    fn visit(&self, branch: Branch, time: f64, out: &mut Vec<Partial>) {
        let Some(eldest) = self.tracks.get(branch.first_track) else { return };
        let may_be_living = eldest[0].time < time && time < self.latest_death[branch.index];
        if !may_be_living {
            return;
        }
        if branch.leaves > 1 {
            let leaves = branch.leaves / 2;
            let earlier = Branch { index: 2 * branch.index, first_track: branch.first_track, leaves };
            let later = Branch { index: earlier.index + 1, first_track: earlier.first_track + leaves, leaves };
            self.visit(earlier, time, out);
            self.visit(later, time, out);
        } else if out.len() < Partial::MOST
            && let Some(partial) = partial_at(eldest, time)
        {
            out.push(Partial { number: branch.first_track as u32, ..partial });
        }
    }
}

/// `time` must lie within the track.
fn partial_at(track: &Track, time: f64) -> Option<Partial> {
    let next = track.partition_point(|point| point.time <= time);
    let from = track[next - 1];
    let to = track[next];
    let span_seconds = to.time - from.time;
    let partial = from.partial.towards(to.partial, span_seconds, (time - from.time) / span_seconds);
    // Rounding must not leave a dead track a moment of life, which would take a living one's room.
    let nearby_amplitude = from.partial.amplitude.abs().max(to.partial.amplitude.abs());
    (partial.amplitude.abs() > LEAST_AMPLITUDE_SHARE * nearby_amplitude).then_some(partial)
}
