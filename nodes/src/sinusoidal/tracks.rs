use melisma_engine::prelude::*;

use std::collections::VecDeque;

use super::peak_claims::PeakClaims;

use crate::settling::settle_on_first_value;
use crate::signals::{Partial, Peaks, Tracks, push_within};

declare! {
    /// Links each peak to the nearest one before it, into tracks that are born and die.
    TrackLinker as "tracks";
    /// The peaks.
    IN = Input<Peaks>("in");
    /// How far a track may move in one hop: this much, plus `slope` of its frequency.
    JUMP = Knob("jump", Unit::Hz, 40.0, 0.0..=10000.0);
    /// See `jump`.
    SLOPE = Knob("slope", Unit::Percent, 2.0, 0.0..=100.0);
    /// The longest gap that a track survives; the gap is filled in. It adds as much latency.
    GAP = Setting("gap", Unit::Seconds, 0.0, 0.0..=0.5);
    /// Tracks shorter than this are dropped. It adds as much latency.
    MIN_LENGTH = Setting("min_length", Unit::Seconds, 0.0, 0.0..=1.0);
    /// The tracks.
    OUT = Output<Tracks>("out");
}

/// Sleeping tracks can outnumber the peaks of any one hop.
const MOST_LIVING: usize = 4 * Partial::MOST;

#[derive(Clone, Copy)]
struct Track {
    last: Partial,
    /// From its birth to its last peak.
    age_hops: usize,
    /// Since that peak.
    asleep_hops: usize,
}

pub struct TrackLinker {
    hop_seconds: f64,
    gap_hops: usize,
    least_hops: usize,
    living: Vec<Track>,
    births: u32,
    claims: PeakClaims,
    /// Hops that a gap or an early death may still change, newest first.
    pending: VecDeque<Vec<Partial>>,
}

impl Node for TrackLinker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let hop_frames = setup.hop_of(IN);
        let hop_seconds = hop_frames as f64 * clock.frame_seconds();
        let gap_hops = (setup.number(GAP) / hop_seconds).round() as usize;
        let least_hops = (setup.number(MIN_LENGTH) / hop_seconds).round() as usize;
        let waited_hops = gap_hops + least_hops;
        let hop_bytes = size_of::<Vec<Partial>>() + Tracks::heap_bytes(clock);
        setup.reserve(IN.name(), MOST_LIVING * size_of::<Track>() + PeakClaims::heap_bytes(MOST_LIVING))?;
        setup.reserve(MIN_LENGTH.name(), (waited_hops + 1) * hop_bytes)?;
        setup.set_latency(waited_hops * hop_frames);
        settle_on_first_value(setup, IN);
        Ok(Self {
            hop_seconds,
            gap_hops,
            least_hops,
            living: Vec::with_capacity(MOST_LIVING),
            births: 0,
            claims: PeakClaims::new(MOST_LIVING),
            pending: (0..=waited_hops).map(|_| Tracks::new(clock).partials).collect(),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let jump = io.knob(JUMP);
        let slope = io.knob(SLOPE);
        let mut output = io.write(OUT);
        for (frame, Peaks { partials: peaks }) in input.updates() {
            let tracks_hz = self.living.iter().map(|track| track.last.hz);
            self.claims.settle(peaks, tracks_hz, jump.at(frame), slope.at(frame) / 100.0);
            self.pending.rotate_right(1);
            self.pending[0].clear();
            self.continue_tracks(peaks);
            self.start_tracks(peaks);
            if let Some(oldest) = self.pending.back_mut() {
                oldest.sort_unstable_by_key(|partial| partial.number);
                std::mem::swap(&mut output.emit(frame).partials, oldest);
            }
        }
    }
}

impl TrackLinker {
    /// Moves each track on to its peak, or lets it sleep or die.
    fn continue_tracks(&mut self, peaks: &[Partial]) {
        let mut won_peaks = self.claims.won_peaks();
        self.living.retain_mut(|track| {
            if let Some(peak) = won_peaks.next().flatten() {
                track.continue_to(peaks[peak], self.hop_seconds, &mut self.pending);
                return true;
            }
            track.asleep_hops += 1;
            let is_alive = track.asleep_hops <= self.gap_hops;
            if !is_alive && track.age_hops < self.least_hops {
                track.erase_from(&mut self.pending);
            }
            is_alive
        });
    }

    /// Every peak that no track won starts one.
    fn start_tracks(&mut self, peaks: &[Partial]) {
        for &peak in self.claims.free_peaks() {
            self.births = self.births.wrapping_add(1);
            let last = Partial { number: self.births, ..peaks[peak] };
            push_within(&mut self.living, Track { last, age_hops: 0, asleep_hops: 0 });
            push_within(&mut self.pending[0], last);
        }
    }
}

impl Track {
    /// Takes a peak, and fills in the hops that the track slept through.
    #[inline(always)]
    fn continue_to(&mut self, peak: Partial, hop_seconds: f64, pending: &mut VecDeque<Vec<Partial>>) {
        let now = Partial { number: self.last.number, ..peak };
        let hops = self.asleep_hops + 1;
        for back in 1..hops {
            let share = 1.0 - back as f64 / hops as f64;
            push_within(&mut pending[back], self.last.towards(now, hops as f64 * hop_seconds, share));
        }
        push_within(&mut pending[0], now);
        *self = Self { last: now, age_hops: self.age_hops + hops, asleep_hops: 0 };
    }

    fn erase_from(&self, pending: &mut VecDeque<Vec<Partial>>) {
        for partials in pending.iter_mut().skip(self.asleep_hops).take(self.age_hops + 1) {
            partials.retain(|partial| partial.number != self.last.number);
        }
    }
}
