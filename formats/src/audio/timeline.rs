//! Puts the decoded samples of one stream at their times. It drops the encoder's delay and padding,
//! and fills what damage took with silence of the same length.
//!
//! A *frame* here is one sample of every channel.

use std::collections::VecDeque;
use std::ops::Range;

/// The last frames are held back, since they may turn out to be padding. No codec pads by more.
const FRAMES_HELD: u64 = 8192;
/// A container's clock that jumps by more is itself damaged.
const LONGEST_GAP_SECONDS: u64 = 600;
/// The sound after a gap waits at most this long for the container to say where it belongs.
const LONGEST_WAIT_SECONDS: u64 = 32;
/// A recorder's clock jitters, and a codec's packets lag it by up to so many frames. A longer jump is a hole.
const LONGEST_JITTER_SECONDS: f64 = 0.05;
const LONGEST_LAG_FRAMES: f64 = 2048.0;
const SILENT_FRAMES_A_CALL: u64 = 1 << 14;

/// A place where sound is missing.
#[derive(Clone, Copy)]
pub struct Gap {
    pub at_seconds: f64,
    /// The silence that fills it. None if its length could not be found.
    pub seconds: Option<f64>,
    /// If not, the file is sound, and only its clock jumps.
    pub is_damage: bool,
}

enum Piece {
    Sound(Vec<f32>),
    /// So many frames. They take no memory until they are given.
    Silence(u64),
}

pub struct Timeline {
    rate_hz: u32,
    channels: usize,
    /// Settled, and waiting to be given.
    pieces: VecDeque<Piece>,
    /// The latest samples, which may still be dropped or moved.
    held: Vec<f32>,
    /// Frames before those that are held.
    frames_settled: u64,
    /// Whether a gap of unknown length lies just before the held samples.
    has_open_gap: bool,
    /// The container's clock less ours, when they were last compared.
    clock_offset: Option<i64>,
    /// The frames that are kept, and the silence before them.
    first_kept: u64,
    end_of_kept: u64,
    lead_in: u64,
    pub gaps: Vec<Gap>,
}

impl Timeline {
    pub fn new(rate_hz: u32, channels: usize, delay: u64, lead_in: u64, limit: Option<u64>) -> Self {
        Self {
            rate_hz,
            channels,
            pieces: VecDeque::from([Piece::Silence(lead_in)]),
            held: Vec::new(),
            frames_settled: 0,
            has_open_gap: false,
            clock_offset: None,
            first_kept: delay,
            end_of_kept: delay.saturating_add(limit.unwrap_or(u64::MAX)),
            lead_in,
            gaps: Vec::new(),
        }
    }

    /// The length of what has been kept so far.
    pub fn seconds(&self) -> f64 {
        self.seconds_at(self.frames())
    }

    pub fn add(&mut self, samples: &[f32]) {
        self.held.extend(samples);
        if self.has_open_gap && self.frames_held() > LONGEST_WAIT_SECONDS * u64::from(self.rate_hz) {
            self.close_gap(None);
        }
        if !self.has_open_gap && self.frames_held() > 2 * FRAMES_HELD {
            self.settle(self.frames_held() - FRAMES_HELD);
        }
    }

    /// Something is missing here. If a gap is open already, the sound since then has no known place
    /// and becomes part of it.
    pub fn open_gap(&mut self) {
        if self.has_open_gap {
            self.held.clear();
        }
        self.settle(self.frames_held());
        self.has_open_gap = true;
    }

    /// The samples so far end at this position on the container's clock.
    pub fn reach(&mut self, position: i64) {
        let longest = LONGEST_GAP_SECONDS * u64::from(self.rate_hz);
        let missing = u64::try_from(self.frames_short_of(position)).ok();
        let is_hole =
            |missing: u64| missing as f64 > LONGEST_LAG_FRAMES.max(LONGEST_JITTER_SECONDS * f64::from(self.rate_hz));
        if self.has_open_gap {
            self.close_gap(missing.filter(|&missing| missing <= longest));
        } else if self.clock_offset.is_some() && missing.is_some_and(is_hole) {
            self.settle(self.frames_held());
            self.close_gap(missing.filter(|&missing| missing <= longest));
        }
        self.clock_offset = Some(position.saturating_sub(self.frames() as i64));
    }

    /// The stream ends at this position on the container's clock.
    pub fn end_at(&mut self, position: i64) {
        let missing = self.frames_short_of(position);
        if self.has_open_gap {
            self.reach(position);
        } else if missing < 0 {
            self.drop_padding(missing.unsigned_abs());
        }
    }

    /// More than any codec adds is a mistake in the file, and is left in.
    pub fn drop_padding(&mut self, frames: u64) {
        if frames <= FRAMES_HELD {
            let frames_kept = self.frames_held().saturating_sub(frames);
            self.held.truncate(frames_kept as usize * self.channels);
        }
    }

    /// No more will be added.
    pub fn finish(&mut self) {
        if self.has_open_gap {
            self.close_gap(None);
        }
        self.settle(self.frames_held());
    }

    /// Some of the samples that are settled, interleaved.
    pub fn take(&mut self) -> Option<Vec<f32>> {
        match self.pieces.pop_front()? {
            Piece::Sound(samples) => Some(samples),
            Piece::Silence(frames) => {
                let frames_now = frames.min(SILENT_FRAMES_A_CALL);
                if frames_now < frames {
                    self.pieces.push_front(Piece::Silence(frames - frames_now));
                }
                Some(vec![0.0; frames_now as usize * self.channels])
            }
        }
    }

    fn close_gap(&mut self, frames: Option<u64>) {
        let is_damage = std::mem::take(&mut self.has_open_gap);
        let seconds = frames.map(|frames| frames as f64 / f64::from(self.rate_hz));
        self.gaps.push(Gap { at_seconds: self.seconds_at(self.frames_settled), seconds, is_damage });
        let kept = self.pass(frames.unwrap_or(0));
        self.pieces.push_back(Piece::Silence(kept.end - kept.start));
    }

    fn settle(&mut self, frames: u64) {
        let kept = self.pass(frames);
        let start = kept.start as usize * self.channels;
        let end = kept.end as usize * self.channels;
        self.pieces.push_back(Piece::Sound(self.held[start..end].to_vec()));
        self.held.drain(..frames as usize * self.channels);
    }

    /// Counts frames as settled. Says which of them are kept, counted from the first.
    fn pass(&mut self, frames: u64) -> Range<u64> {
        let within = |position: u64| position.saturating_sub(self.frames_settled).min(frames);
        let start = within(self.first_kept);
        let end = within(self.end_of_kept);
        self.frames_settled += frames;
        start..end
    }

    fn frames_held(&self) -> u64 {
        (self.held.len() / self.channels) as u64
    }

    fn frames(&self) -> u64 {
        self.frames_settled + self.frames_held()
    }

    fn frames_short_of(&self, position: i64) -> i64 {
        position.saturating_sub(self.clock_offset.unwrap_or(0)).saturating_sub(self.frames() as i64)
    }

    fn seconds_at(&self, frame: u64) -> f64 {
        let frames_kept = frame.clamp(self.first_kept, self.end_of_kept) - self.first_kept;
        (self.lead_in + frames_kept) as f64 / f64::from(self.rate_hz)
    }
}
