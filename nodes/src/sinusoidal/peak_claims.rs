//! Which track gets which peak. In noise the outcome cannot be foreseen, so choices are made
//! without branches, which the processor would guess wrong.

use std::hint::select_unpredictable as select;

use crate::dsp::simd::*;
use crate::signals::Partial;

/// Peaks are counted from 1 here, between two places that are never free.
const NO_PEAK: usize = 0;
const PLACES: usize = Partial::MOST + 2;

#[derive(Clone, Copy, Default)]
struct Asker {
    hz: f32,
    /// The last peak under it.
    below: usize,
    won: usize,
}

/// The nearest track that has asked for a peak.
#[derive(Clone, Copy)]
struct Claim {
    track: u32,
    distance_hz: f32,
}

const NO_CLAIM: Claim = Claim { track: 0, distance_hz: f32::INFINITY };

pub(super) struct PeakClaims {
    /// Infinite for a peak that has been won.
    free_hz: Vec<f32>,
    claims: Vec<Claim>,
    askers: Vec<Asker>,
    /// The tracks that still ask, each with the peak that it has last asked for.
    asking: Vec<(u32, u32)>,
    free_peaks: Vec<usize>,
}

impl PeakClaims {
    pub fn new(most_tracks: usize) -> Self {
        Self {
            free_hz: Vec::with_capacity(PLACES + LANES),
            claims: Vec::with_capacity(PLACES),
            askers: Vec::with_capacity(most_tracks),
            asking: Vec::with_capacity(most_tracks),
            free_peaks: Vec::with_capacity(PLACES),
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most_tracks: usize) -> usize {
        (PLACES + LANES) * size_of::<(f32, Claim, usize)>() + most_tracks * size_of::<(Asker, u32, u32)>()
    }

    /// Each track asks for its nearest peak, and the nearest asker wins. Losers then ask for the
    /// peak on their other side.
    pub fn settle(&mut self, peaks: &[Partial], tracks_hz: impl Iterator<Item = f32>, jump_hz: f32, slope: f32) {
        let peaks = &peaks[..peaks.len().min(Partial::MOST)];
        self.free_hz.clear();
        self.free_hz.push(f32::INFINITY);
        self.free_hz.extend(peaks.iter().map(|peak| peak.hz));
        self.free_hz.resize((peaks.len() + 2).next_multiple_of(LANES), f32::INFINITY);
        self.claims.clear();
        self.claims.resize(peaks.len() + 2, NO_CLAIM);
        self.askers.clear();
        self.askers.extend(tracks_hz.map(|hz| Asker { hz, ..Asker::default() }));
        count_peaks_below(&self.free_hz, &mut self.askers);
        self.asking.clear();
        self.asking.extend((0..self.askers.len() as u32).map(|track| (track, 0)));
        for _ in 0..2 {
            self.ask(jump_hz, slope);
            self.award();
        }

        self.free_peaks.resize(peaks.len(), 0);
        let mut free_count = 0;
        for (peak, claim) in self.claims[1..=peaks.len()].iter().enumerate() {
            self.free_peaks[free_count] = peak;
            free_count += usize::from(claim.distance_hz == f32::INFINITY);
        }
        self.free_peaks.truncate(free_count);
    }

    /// For each track, the peak that it has won.
    pub fn won_peaks(&self) -> impl Iterator<Item = Option<usize>> {
        self.askers.iter().map(|asker| asker.won.checked_sub(1))
    }

    /// The peaks that no track has won.
    pub fn free_peaks(&self) -> &[usize] {
        &self.free_peaks
    }

    fn ask(&mut self, jump_hz: f32, slope: f32) {
        for (track, asked) in &mut self.asking {
            let Asker { hz, below, .. } = self.askers[*track as usize];
            let down_hz = (self.free_hz[below] - hz).abs();
            let up_hz = (self.free_hz[below + 1] - hz).abs();
            let nearest = below + usize::from(up_hz <= down_hz);
            let distance_hz = select(up_hz <= down_hz, up_hz, down_hz);
            let is_best = (distance_hz <= jump_hz + slope * hz) & (distance_hz < self.claims[nearest].distance_hz);
            let peak = select(is_best, nearest, NO_PEAK);
            self.claims[peak] = Claim { track: *track, distance_hz };
            *asked = peak as u32;
        }
    }

    /// Gives each peak to its nearest asker, and leaves the others asking.
    fn award(&mut self) {
        let mut losers = 0;
        for n in 0..self.asking.len() {
            let (track, asked) = self.asking[n];
            let won = select(self.claims[asked as usize].track == track, asked as usize, NO_PEAK);
            self.askers[track as usize].won = won;
            self.free_hz[won] = f32::INFINITY;
            self.asking[losers] = (track, 0);
            losers += usize::from(won == NO_PEAK);
        }
        self.asking.truncate(losers);
    }
}

vectorised! {
    fn count_peaks_below(simd, peaks_hz: &[f32], askers: &mut [Asker]) {
        for asker in askers {
            let mut below = 0;
for peaks_hz in peaks_hz.as_chunks::<LANES>().0 {
    below += load(simd, peaks_hz).simd_lt(asker.hz).to_bitmask().count_ones();
}
asker.below = below as usize;
        }
    }
}
