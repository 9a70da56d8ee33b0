//! What the audio thread does. It never allocates, frees, locks or does I/O: all that it needs
//! comes to it in a parcel, and all that it is done with goes back in one.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::Instant;

use melisma_engine::Swap;
use rtrb::{Consumer, Producer, RingBuffer};

use super::deck::{Deck, LONGEST_FILL, Runaway};

const FADE_SECONDS: f32 = 0.02;
const LIMITER_RELEASE_SECONDS: f32 = 0.2;
/// A callback's share of its deadline is counted in steps of 1 %, up to this.
const LOAD_STEPS: usize = 201;

/// A change on its way to the audio thread, and what it replaced on the way back.
pub struct Parcel {
    pub change: Change,
    /// When the audio thread took it up.
    pub begun: Option<Instant>,
}

pub enum Change {
    /// One for each channel.
    Swaps(Vec<Option<Box<Swap>>>),
    /// A fresh start, behind a fade.
    Restart(Box<Deck>),
}

/// What the two threads tell each other without waiting.
pub struct Shared {
    pub is_bypassed: AtomicBool,
    /// The frame at which the sound will have faded out.
    pub last_frame: AtomicU64,
    pub frames_played: AtomicU64,
    /// The bits of the highest sample since this was last cleared.
    pub peak: AtomicU32,
    /// The highest load in percent since this was last cleared, and the callbacks at each load.
    pub load: AtomicU32,
    pub loads: [AtomicU64; LOAD_STEPS],
    pub dropouts: AtomicU64,
    /// Frames that the recording had no room for.
    pub unrecorded: AtomicU64,
}

/// The other thread's ends of the queues. It has one parcel out at a time, so there is always
/// room for that one to come back.
pub struct Remote {
    pub shared: Arc<Shared>,
    pub outbox: Producer<Box<Parcel>>,
    pub returned: Consumer<Box<Parcel>>,
    pub runaways: Consumer<Runaway>,
}

pub struct Player {
    deck: Deck,
    rate_hz: f32,
    shared: Arc<Shared>,
    inbox: Consumer<Box<Parcel>>,
    returns: Producer<Box<Parcel>>,
    runaways: Producer<Runaway>,
    recording: Option<Producer<[f32; 2]>>,
    parcel: Option<Box<Parcel>>,
    is_muted: bool,
    fade: f32,
    limiter_gain: f32,
    last: [f32; 2],
    last_call: Option<Instant>,
}

/// From 0 to 1 with level ends.
pub fn eased(t: f32) -> f32 {
    t * t * t * (10.0 + t * (6.0 * t - 15.0))
}

impl Player {
    pub fn new(deck: Deck, rate_hz: u32, recording: Option<Producer<[f32; 2]>>) -> (Self, Remote) {
        let shared = Arc::new(Shared {
            is_bypassed: false.into(),
            last_frame: u64::MAX.into(),
            frames_played: 0.into(),
            peak: 0.into(),
            load: 0.into(),
            loads: std::array::from_fn(|_| 0.into()),
            dropouts: 0.into(),
            unrecorded: 0.into(),
        });
        let ((outbox, inbox), (returns, returned), (runaways, told)) =
            (RingBuffer::new(1), RingBuffer::new(1), RingBuffer::new(4));
        let remote = Remote { shared: shared.clone(), outbox, returned, runaways: told };
        let (rate_hz, parcel, last_call) = (rate_hz as f32, None, None);
        (
            Self {
                deck,
                rate_hz,
                shared,
                inbox,
                returns,
                runaways,
                recording,
                parcel,
                is_muted: false,
                fade: 0.0,
                limiter_gain: 1.0,
                last: [0.0; 2],
                last_call,
            },
            remote,
        )
    }

    /// Answers one callback, of any size.
    pub fn fill(&mut self, out: &mut [[f32; 2]], heard: &[f32]) {
        let start = Instant::now();
        for (n, out) in out.chunks_mut(LONGEST_FILL).enumerate() {
            let heard = heard.get(n * LONGEST_FILL..).and_then(|heard| heard.get(..out.len()));
            self.take_parcel();
            self.play(out, heard.unwrap_or_default());
            self.return_parcel();
        }
        self.measure(start, out.len());
    }

    fn take_parcel(&mut self) {
        if self.parcel.is_none() {
            self.parcel = self.inbox.pop().ok();
        }
        let Some(parcel) = self.parcel.as_deref_mut().filter(|parcel| parcel.begun.is_none()) else { return };
        match &mut parcel.change {
            Change::Restart(_) if self.fade > 0.0 && !self.is_muted => return,
            Change::Restart(deck) => {
                std::mem::swap(&mut self.deck, &mut **deck);
                (self.is_muted, self.fade, self.limiter_gain) = (false, 0.0, 1.0);
            }
            Change::Swaps(swaps) => {
                self.deck
                    .runners
                    .iter_mut()
                    .zip(swaps)
                    .for_each(|(runner, swap)| *swap = swap.take().and_then(|swap| runner.begin_swap(swap).err()));
            }
        }
        parcel.begun = Some(Instant::now());
    }

    fn return_parcel(&mut self) {
        let Some(parcel) = self.parcel.as_deref_mut().filter(|parcel| parcel.begun.is_some()) else { return };
        if let Change::Swaps(swaps) = &mut parcel.change {
            // A muted deck stands still. It keeps its swaps until it is itself sent back.
            if !self.is_muted
                && self.deck.runners.iter().any(|runner| runner.frames_until_settled().is_some_and(|frames| frames > 0))
            {
                return;
            }
            self.deck
                .runners
                .iter_mut()
                .zip(swaps)
                .filter(|(_, swap)| swap.is_none())
                .for_each(|(runner, swap)| *swap = runner.take_spent());
        }
        if let Some(Err(rtrb::PushError::Full(parcel))) = self.parcel.take().map(|parcel| self.returns.push(parcel)) {
            self.parcel = Some(parcel);
        }
    }

    fn play(&mut self, out: &mut [[f32; 2]], heard: &[f32]) {
        if !self.is_muted
            && let Err(runaway) = self.deck.fill(out, heard, self.shared.is_bypassed.load(Relaxed))
        {
            self.is_muted = true;
            // The deck still holds the node's name, so dropping it here would free nothing.
            _ = self.runaways.push(runaway);
        }
        let (played, last_frame) = (self.shared.frames_played.load(Relaxed), self.shared.last_frame.load(Relaxed));
        let is_leaving = self.parcel.as_ref().is_some_and(|parcel| parcel.begun.is_none());
        let (step, release) = (1.0 / (FADE_SECONDS * self.rate_hz), 1.0 / (LIMITER_RELEASE_SECONDS * self.rate_hz));
        let mut peak = 0_f32;
        for (frame, out) in (played..).zip(&mut *out) {
            if self.is_muted {
                // What was last heard slides to zero, since a stop would click.
                self.last = self.last.map(|x| x - x.clamp(-4.0 * step, 4.0 * step));
                *out = self.last;
                continue;
            }
            self.fade = (self.fade + if is_leaving { -step } else { step })
                .clamp(0.0, 1.0)
                .min(last_frame.saturating_sub(frame) as f32 * step);
            let (faded, height) = (eased(self.fade).min(1.0), out[0].abs().max(out[1].abs()));
            self.limiter_gain = (self.limiter_gain * (1.0 + release)).min(1.0 / height.max(1.0));
            *out = out.map(|x| (x * faded * self.limiter_gain).clamp(-1.0, 1.0));
            (self.last, peak) = (*out, peak.max(height * faded));
        }
        if let Some(recording) = &mut self.recording {
            let heard = &out[..last_frame.saturating_sub(played).min(out.len() as u64) as usize];
            self.shared
                .unrecorded
                .fetch_add(heard.iter().filter(|frame| recording.push(**frame).is_err()).count() as u64, Relaxed);
        }
        // The bits of positive floats are in the order of their values.
        self.shared.peak.fetch_max(peak.to_bits(), Relaxed);
        self.shared.frames_played.store(played + out.len() as u64, Relaxed);
    }

    /// A device has about three buffers in hand, so a wait longer than that was heard.
    fn measure(&mut self, start: Instant, frames: usize) {
        let deadline = frames as f32 / self.rate_hz;
        let percent = (100.0 * start.elapsed().as_secs_f32() / deadline).ceil() as usize;
        let waited = self.last_call.replace(start).map_or(0.0, |last| (start - last).as_secs_f32());
        let is_under_way = self.shared.frames_played.load(Relaxed) as f32 > self.rate_hz / 4.0;
        self.shared
            .dropouts
            .fetch_add(u64::from(percent > 100 || (is_under_way && waited > 3.0 * deadline + 0.005)), Relaxed);
        self.shared.load.fetch_max(percent as u32, Relaxed);
        self.shared.loads[percent.min(LOAD_STEPS - 1)].fetch_add(1, Relaxed);
    }
}

impl Shared {
    /// Fades out and ends.
    pub fn stop(&self, rate_hz: u32) {
        let frames = (2.0 * FADE_SECONDS * rate_hz as f32) as u64 + LONGEST_FILL as u64;
        self.last_frame.fetch_min(self.frames_played.load(Relaxed) + frames, Relaxed);
    }

    /// The load in percent that this share of the callbacks stayed within.
    pub fn load_within(&self, share: f64) -> usize {
        let counts = || self.loads.iter().map(|count| count.load(Relaxed));
        let mut left = (share * counts().sum::<u64>() as f64).ceil() as u64;
        let is_reached = |count: u64| {
            left = left.saturating_sub(count);
            left == 0
        };
        counts().position(is_reached).unwrap_or(0)
    }
}
