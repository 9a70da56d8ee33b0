//! What the audio thread measures, for any other thread to read without waiting.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

/// A callback's share of its deadline is counted in steps of 1 %, up to this.
const HIGHEST_LOAD_PERCENT: usize = 200;

pub struct Meters {
    pub(super) frames_played: AtomicU64,
    /// The bits of the playhead's time in the take.
    position_bits: AtomicU64,
    /// The bits of the highest sample since it was last taken.
    peak_bits: AtomicU32,
    /// The same for the browser page, which reads it at its own pace.
    page_peak_bits: AtomicU32,
    recent_load_percent: AtomicU32,
    callbacks_at_load: [AtomicU64; HIGHEST_LOAD_PERCENT + 1],
    pub(super) dropouts: AtomicU64,
    /// A reset has used up the player's spare graph.
    pub(super) wants_spare: AtomicBool,
    /// Frames that the recording had no room for.
    pub(super) frames_unrecorded: AtomicU64,
}

impl Meters {
    pub(super) fn new() -> Self {
        Self {
            frames_played: AtomicU64::new(0),
            position_bits: AtomicU64::new(0),
            peak_bits: AtomicU32::new(0),
            page_peak_bits: AtomicU32::new(0),
            recent_load_percent: AtomicU32::new(0),
            callbacks_at_load: std::array::from_fn(|_| AtomicU64::new(0)),
            dropouts: AtomicU64::new(0),
            wants_spare: AtomicBool::new(false),
            frames_unrecorded: AtomicU64::new(0),
        }
    }

    pub(super) fn note_peak(&self, peak: f32) {
        // The bits of positive floats are in the order of their values.
        self.peak_bits.fetch_max(peak.to_bits(), Relaxed);
        self.page_peak_bits.fetch_max(peak.to_bits(), Relaxed);
    }

    pub(super) fn note_position(&self, seconds: f64) {
        self.position_bits.store(seconds.to_bits(), Relaxed);
    }

    pub(super) fn note_load(&self, percent: u32) {
        self.recent_load_percent.fetch_max(percent, Relaxed);
        self.callbacks_at_load[(percent as usize).min(HIGHEST_LOAD_PERCENT)].fetch_add(1, Relaxed);
    }

    pub fn frames_played(&self) -> u64 {
        self.frames_played.load(Relaxed)
    }

    /// Where the playhead is in the take.
    pub fn position_seconds(&self) -> f64 {
        f64::from_bits(self.position_bits.load(Relaxed))
    }

    pub fn dropouts(&self) -> u64 {
        self.dropouts.load(Relaxed)
    }

    pub fn frames_unrecorded(&self) -> u64 {
        self.frames_unrecorded.load(Relaxed)
    }

    /// The highest sample before the limiter since the last call.
    pub fn take_peak(&self) -> f32 {
        f32::from_bits(self.peak_bits.swap(0, Relaxed))
    }

    /// The same for a second reader.
    pub fn take_page_peak(&self) -> f32 {
        f32::from_bits(self.page_peak_bits.swap(0, Relaxed))
    }

    /// The highest load since the last call.
    pub fn take_load_percent(&self) -> u32 {
        self.recent_load_percent.swap(0, Relaxed)
    }

    /// The load in percent that this share of all callbacks stayed within.
    pub fn load_within(&self, share: f64) -> usize {
        let counts: Vec<u64> = self.callbacks_at_load.iter().map(|count| count.load(Relaxed)).collect();
        let wanted = (share * counts.iter().sum::<u64>() as f64).ceil() as u64;
        let mut so_far = 0;
        for (percent, count) in counts.into_iter().enumerate() {
            so_far += count;
            if so_far >= wanted {
                return percent;
            }
        }
        HIGHEST_LOAD_PERCENT
    }
}
