//! Reads stored tracks at any instant.

use melisma_nodes::signals::{Partial, Tracks};

use super::sdif::Track;

pub struct TrackPlayer {
    /// In order of birth.
    tracks: Vec<Track>,
    /// A tree over them with the latest death under each branch, so that a search for the living
    /// passes over the dead. Branch 1 is the root, and the leaves are the second half.
    latest: Vec<f64>,
}

impl TrackPlayer {
    pub fn new(tracks: Vec<Track>) -> Self {
        let leaves = tracks.len().next_power_of_two();
        let mut latest = vec![f64::MIN; 2 * leaves];
        latest[leaves..].iter_mut().zip(&tracks).for_each(|(leaf, track)| *leaf = track[track.len() - 1].0);
        (1..leaves).rev().for_each(|branch| latest[branch] = latest[2 * branch].max(latest[2 * branch + 1]));
        Self { tracks, latest }
    }

    pub fn seconds(&self) -> f64 {
        self.latest[1].max(0.0)
    }

    /// Writes the partials that sound at `time`. It does not allocate.
    pub fn read(&self, time: f64, out: &mut Tracks) {
        out.partials.clear();
        self.visit(1, 0, self.latest.len() / 2, time, &mut out.partials);
    }

    fn visit(&self, branch: usize, first: usize, count: usize, time: f64, out: &mut Vec<Partial>) {
        let Some(track) = self.tracks.get(first).filter(|track| track[0].0 < time && time < self.latest[branch]) else {
            return;
        };
        if count > 1 {
            self.visit(2 * branch, first, count / 2, time, out);
            return self.visit(2 * branch + 1, first + count / 2, count / 2, time, out);
        }
        let next = track.partition_point(|point| point.0 <= time);
        let [(start, from), (end, to)] = [track[next - 1], track[next]];
        let partial = Partial { number: first as u32, ..from.towards(to, end - start, (time - start) / (end - start)) };
        // Rounding must not leave a dead track a moment of life, which would take a living one's room.
        if out.len() < Partial::MOST && partial.amplitude.abs() > 1e-6 * from.amplitude.abs().max(to.amplitude.abs()) {
            out.push(partial);
        }
    }
}
