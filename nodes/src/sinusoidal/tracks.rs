use melisma_engine::prelude::*;

use std::collections::VecDeque;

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

const UNCLAIMED: (f32, usize) = (f32::INFINITY, usize::MAX);

#[derive(Clone, Copy)]
struct Living {
    last: Partial,
    /// Hops from its birth to its last peak, and since that peak.
    age: usize,
    asleep: usize,
    peak: Option<usize>,
}

pub struct TrackLinker {
    hop_seconds: f64,
    gap_hops: usize,
    least_hops: usize,
    living: Vec<Living>,
    births: u32,
    /// For each peak, the distance and the position of the nearest track that wants it.
    claims: Vec<(f32, usize)>,
    /// Hops that a gap or an early death may still change, newest first.
    pending: VecDeque<Vec<Partial>>,
}

impl Node for TrackLinker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, hop_frames) = (setup.clock(), setup.hop_of(IN));
        let hop_seconds = hop_frames as f64 * clock.frame_seconds();
        let [gap_hops, least_hops] =
            [GAP, MIN_LENGTH].map(|setting| (setup.number(setting) / hop_seconds).round() as usize);
        let waited = gap_hops + least_hops;
        setup.reserve(MIN_LENGTH.name(), (waited + 1) * Tracks::heap_bytes(clock))?;
        setup.set_latency(waited * hop_frames);
        Ok(Self {
            hop_seconds,
            gap_hops,
            least_hops,
            living: Vec::with_capacity(4 * Partial::MOST),
            births: 0,
            claims: Vec::with_capacity(Partial::MOST),
            pending: (0..=waited).map(|_| Tracks::new(clock).partials).collect(),
        })
    }

    fn process(&mut self, io: Io) {
        let (input, jump, slope, mut output) = (io.read(IN), io.knob(JUMP), io.knob(SLOPE), io.write(OUT));
        for (frame, Peaks { partials: peaks }) in input.updates() {
            self.claim(peaks, jump.at(frame), slope.at(frame) / 100.0);
            self.pending.rotate_right(1);
            self.pending[0].clear();
            self.carry_on(peaks);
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
    fn claim(&mut self, peaks: &[Partial], jump: f32, slope: f32) {
        self.claims.clear();
        self.claims.resize(peaks.len(), UNCLAIMED);
        self.living.iter_mut().for_each(|track| track.peak = None);
        for _ in 0..2 {
            for (index, track) in self.living.iter().enumerate().filter(|(_, track)| track.peak.is_none()) {
                let above = peaks.partition_point(|peak| peak.hz < track.last.hz);
                let distance = |n: usize| match self.claims.get(n) {
                    Some(&(claimed, _)) if claimed >= 0.0 => (peaks[n].hz - track.last.hz).abs(),
                    _ => f32::INFINITY,
                };
                let (up, down) = (distance(above), distance(above.wrapping_sub(1)));
                let (distance, nearest) = if down < up { (down, above - 1) } else { (up, above) };
                if distance <= jump + slope * track.last.hz && distance < self.claims[nearest].0 {
                    self.claims[nearest] = (distance, index);
                }
            }
            for (peak, claim) in self.claims.iter_mut().enumerate().filter(|(_, claim)| **claim != UNCLAIMED) {
                (self.living[claim.1].peak, claim.0) = (Some(peak), -1.0);
            }
        }
    }

    fn carry_on(&mut self, peaks: &[Partial]) {
        let Self { living, pending, .. } = self;
        living.retain_mut(|track| {
            let Some(peak) = track.peak else {
                track.asleep += 1;
                if track.asleep > self.gap_hops && track.age < self.least_hops {
                    let lived = pending.iter_mut().skip(track.asleep).take(track.age + 1);
                    lived.for_each(|partials| partials.retain(|partial| partial.number != track.last.number));
                }
                return track.asleep <= self.gap_hops;
            };
            let (now, hops) = (Partial { number: track.last.number, ..peaks[peak] }, track.asleep + 1);
            for back in 1..hops {
                let share = 1.0 - back as f64 / hops as f64;
                push_within(&mut pending[back], track.last.towards(now, hops as f64 * self.hop_seconds, share));
            }
            push_within(&mut pending[0], now);
            *track = Living { last: now, age: track.age + hops, asleep: 0, peak: None };
            true
        });
        for (peak, _) in peaks.iter().zip(&self.claims).filter(|(_, claim)| **claim == UNCLAIMED) {
            self.births = self.births.wrapping_add(1);
            let last = Partial { number: self.births, ..*peak };
            push_within(living, Living { last, age: 0, asleep: 0, peak: None });
            push_within(&mut pending[0], last);
        }
    }
}
