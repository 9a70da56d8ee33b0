use melisma_engine::prelude::*;

use std::collections::VecDeque;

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
    /// The peak that it has won in this hop.
    peak: Option<usize>,
}

/// Which track a peak goes to.
#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Free,
    /// By the nearest track so far in this round.
    Asked {
        track: usize,
        distance_hz: f32,
    },
    Won,
}

pub struct TrackLinker {
    hop_seconds: f64,
    gap_hops: usize,
    least_hops: usize,
    living: Vec<Track>,
    births: u32,
    /// One for each peak.
    claims: Vec<Claim>,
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
        setup.reserve(IN.name(), MOST_LIVING * size_of::<Track>() + Partial::MOST * size_of::<Claim>())?;
        setup.reserve(MIN_LENGTH.name(), (waited_hops + 1) * hop_bytes)?;
        setup.set_latency(waited_hops * hop_frames);
        settle_on_first_value(setup, IN);
        Ok(Self {
            hop_seconds,
            gap_hops,
            least_hops,
            living: Vec::with_capacity(MOST_LIVING),
            births: 0,
            claims: Vec::with_capacity(Partial::MOST),
            pending: (0..=waited_hops).map(|_| Tracks::new(clock).partials).collect(),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let jump = io.knob(JUMP);
        let slope = io.knob(SLOPE);
        let mut output = io.write(OUT);
        for (frame, Peaks { partials: peaks }) in input.updates() {
            self.match_peaks(peaks, jump.at(frame), slope.at(frame) / 100.0);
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
    /// Each track asks for its nearest peak, and the nearest asker wins. Losers then ask for the
    /// peak on their other side.
    fn match_peaks(&mut self, peaks: &[Partial], jump_hz: f32, slope: f32) {
        self.claims.clear();
        self.claims.resize(peaks.len(), Claim::Free);
        for track in &mut self.living {
            track.peak = None;
        }
        for _ in 0..2 {
            for track in 0..self.living.len() {
                if self.living[track].peak.is_none() {
                    self.ask_for_nearest(track, peaks, jump_hz, slope);
                }
            }
            for (peak, claim) in self.claims.iter_mut().enumerate() {
                if let Claim::Asked { track, .. } = *claim {
                    self.living[track].peak = Some(peak);
                    *claim = Claim::Won;
                }
            }
        }
    }

    fn ask_for_nearest(&mut self, track: usize, peaks: &[Partial], jump_hz: f32, slope: f32) {
        let hz = self.living[track].last.hz;
        let distance_to = |peak: usize| match self.claims.get(peak) {
            None | Some(Claim::Won) => f32::INFINITY,
            Some(_) => (peaks[peak].hz - hz).abs(),
        };
        let above = peaks.partition_point(|peak| peak.hz < hz);
        let nearest = if above > 0 && distance_to(above - 1) < distance_to(above) { above - 1 } else { above };
        let distance_hz = distance_to(nearest);
        let rival_hz = match self.claims.get(nearest) {
            Some(&Claim::Asked { distance_hz, .. }) => distance_hz,
            _ => f32::INFINITY,
        };
        if distance_hz <= jump_hz + slope * hz && distance_hz < rival_hz {
            self.claims[nearest] = Claim::Asked { track, distance_hz };
        }
    }

    /// Moves each track on to its peak, or lets it sleep or die.
    fn continue_tracks(&mut self, peaks: &[Partial]) {
        self.living.retain_mut(|track| {
            if let Some(peak) = track.peak {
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
        for (peak, &claim) in peaks.iter().zip(&self.claims) {
            if claim == Claim::Free {
                self.births = self.births.wrapping_add(1);
                let last = Partial { number: self.births, ..*peak };
                push_within(&mut self.living, Track { last, age_hops: 0, asleep_hops: 0, peak: None });
                push_within(&mut self.pending[0], last);
            }
        }
    }
}

impl Track {
    /// Takes a peak, and fills in the hops that the track slept through.
    fn continue_to(&mut self, peak: Partial, hop_seconds: f64, pending: &mut VecDeque<Vec<Partial>>) {
        let now = Partial { number: self.last.number, ..peak };
        let hops = self.asleep_hops + 1;
        for back in 1..hops {
            let share = 1.0 - back as f64 / hops as f64;
            push_within(&mut pending[back], self.last.towards(now, hops as f64 * hop_seconds, share));
        }
        push_within(&mut pending[0], now);
        *self = Self { last: now, age_hops: self.age_hops + hops, asleep_hops: 0, peak: None };
    }

    fn erase_from(&self, pending: &mut VecDeque<Vec<Partial>>) {
        for partials in pending.iter_mut().skip(self.asleep_hops).take(self.age_hops + 1) {
            partials.retain(|partial| partial.number != self.last.number);
        }
    }
}
