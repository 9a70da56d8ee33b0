//! What the audio thread does. It never allocates, frees, locks or does I/O.

pub(super) mod hosted;

use std::sync::atomic::Ordering::Relaxed;

use melisma_engine::{Event, Heard, fade_shape};
use rtrb::{Consumer, Producer, PushError};

use super::link::{AudioSide, Change, Command, Update};
use super::live_graph::LiveGraph;
use super::rate_queue::LONGEST_FILL;
use super::transport::Transport;
use crate::system::Instant;

pub(super) const FADE_SECONDS: f32 = 0.02;
const LIMITER_RELEASE_SECONDS: f32 = 0.2;
/// After a runaway, full scale slides to zero in this time, since a stop would click.
const MUTING_SECONDS: f32 = 0.005;
/// A device has about so many buffers in hand, so a longer wait between callbacks was heard.
const BUFFERS_IN_HAND: f32 = 3.0;
const CALLBACK_JITTER_SECONDS: f32 = 0.005;
/// Devices are irregular while they start.
const START_SECONDS: f32 = 0.25;

pub struct Player {
    graph: LiveGraph,
    link: AudioSide,
    rate_hz: f32,
    recording: Option<Producer<[f32; 2]>>,
    events: Option<Consumer<Event>>,
    update: Option<Box<Update>>,
    updates_begun: u64,
    /// What a reset changes over to. Once used, it holds the graph that was played before.
    spare: Option<Box<LiveGraph>>,
    is_spare_used: bool,
    has_limiter: bool,
    heard: Heard,
    soloed_latency_frames: Option<usize>,
    transport: Transport,
    is_muted: bool,
    /// From 0 for silence to 1.
    fade: f32,
    /// A graph that starts afresh is faded in only once its sound has come through.
    frames_until_fade_in: usize,
    limiter_gain: f32,
    last_frame_played: [f32; 2],
    last_callback: Option<Instant>,
}

impl Player {
    pub(super) fn new(graph: LiveGraph, link: AudioSide, rate_hz: u32) -> Self {
        Self {
            graph,
            link,
            rate_hz: rate_hz as f32,
            recording: None,
            events: None,
            update: None,
            updates_begun: 0,
            spare: None,
            is_spare_used: false,
            has_limiter: true,
            heard: Heard::Output,
            soloed_latency_frames: None,
            transport: Transport::default(),
            is_muted: false,
            fade: 0.0,
            frames_until_fade_in: 0,
            limiter_gain: 1.0,
            last_frame_played: [0.0; 2],
            last_callback: None,
        }
    }

    /// Copies all that is played into this queue.
    pub fn record_into(&mut self, queue: Producer<[f32; 2]>) {
        self.recording = Some(queue);
    }

    /// Plays the notes that come through this queue, each at the start of the next callback.
    pub fn take_events_from(&mut self, queue: Consumer<Event>) {
        self.events = Some(queue);
    }

    /// Answers one callback, of any size. `microphone` has as many interleaved frames as `out`, or none.
    pub fn fill(&mut self, out: &mut [[f32; 2]], microphone: &[f32]) {
        let start = Instant::now();
        let microphone_channels = (microphone.len() / out.len().max(1)).max(1);
        let mut microphone = microphone.chunks(LONGEST_FILL * microphone_channels);
        for out in out.chunks_mut(LONGEST_FILL) {
            self.take_commands();
            self.take_events();
            self.link.probes.update();
            self.play(out, microphone.next().unwrap_or_default());
            self.return_spent_update();
        }
        self.link.meters.note_position(self.graph.heard_seconds(self.soloed_latency_frames));
        self.measure_load(start, out.len());
    }

    fn is_waiting_to_restart(&self) -> bool {
        self.update.as_ref().is_some_and(|update| update.begun.is_none())
    }

    fn take_commands(&mut self) {
        self.begin_update();
        // Commands that follow a restart are meant for the new graph, so they wait with it.
        while !self.is_waiting_to_restart()
            && let Ok(command) = self.link.commands.pop()
        {
            match command {
                // The other thread has checked that the graph takes this value.
                Command::SetParam(name, value) => _ = self.graph.processor.set(name, value),
                Command::ListenTo { heard, latency_frames } => {
                    self.heard = heard;
                    self.soloed_latency_frames = latency_frames;
                }
                Command::SeekBy { seconds } => self.graph.seek(self.graph.position_seconds() + seconds),
                Command::SeekTo { seconds } => self.graph.seek(seconds),
                Command::Follow(transport) => {
                    if self.transport.is_paused && !transport.is_paused && self.fade == 0.0 {
                        self.frames_until_fade_in = latency_frames(&self.graph, self.rate_hz);
                    }
                    self.transport = transport;
                    self.graph.follow(transport);
                }
                Command::Cancel => _ = self.graph.processor.cancel_swap(),
                Command::Update(update) => {
                    self.update = Some(update);
                    self.begin_update();
                }
            }
        }
        self.graph.processor.listen_to(self.heard);
    }

    /// What the processor has no room for waits, since a lost end of a note would leave it sounding.
    fn take_events(&mut self) {
        let Some(queue) = &mut self.events else { return };
        while let Ok(&event) = queue.peek()
            && self.graph.processor.send(event)
        {
            _ = queue.pop();
        }
    }

    fn begin_update(&mut self) {
        let Some(update) = self.update.as_deref_mut().filter(|update| update.begun.is_none()) else { return };
        match &mut update.change {
            None => {}
            Some(Change::Swap(slot)) => {
                if let Some(swap) = slot.take() {
                    *slot = self.graph.processor.begin_swap(swap).err();
                }
            }
            // The old sound fades out first.
            Some(Change::Restart(_)) if self.fade > 0.0 && !self.is_muted => return,
            Some(Change::Restart(graph)) => {
                graph.follow(self.transport);
                graph.seek(self.graph.position_seconds());
                std::mem::swap(&mut self.graph, graph);
                self.is_muted = false;
                self.fade = 0.0;
                self.frames_until_fade_in = latency_frames(&self.graph, self.rate_hz);
                self.limiter_gain = 1.0;
            }
        }
        std::mem::swap(&mut self.spare, &mut update.spare);
        self.is_spare_used = false;
        self.updates_begun += 1;
        update.begun = Some(Instant::now());
    }

    fn return_spent_update(&mut self) {
        let Some(mut update) = self.update.take_if(|update| update.begun.is_some()) else { return };
        if let Some(Change::Swap(slot @ None)) = &mut update.change {
            *slot = self.graph.processor.take_spent();
            // A graph that is muted or put aside stands still. It keeps its swap until it is itself sent back.
            if slot.is_none() && !self.is_muted && !self.is_spare_used {
                self.update = Some(update);
                return;
            }
        }
        if let Err(PushError::Full(update)) = self.link.spent_updates.push(update) {
            self.update = Some(update);
        }
    }

    fn play(&mut self, out: &mut [[f32; 2]], microphone: &[f32]) {
        if !self.is_muted
            && let Err(runaway) = self.graph.fill(out, microphone, &mut self.link.probes)
        {
            self.is_muted = true;
            // The graph still holds the node's name, so dropping it here would free nothing.
            _ = self.link.runaways.push(runaway);
        }
        let frames_played = self.link.meters.frames_played();
        let frames_left = self.link.last_frame.load(Relaxed).saturating_sub(frames_played);
        if self.is_muted {
            self.slide_to_silence(out);
        } else {
            self.fade_and_limit(out, frames_left);
        }
        self.record(&out[..frames_left.min(out.len() as u64) as usize]);
        self.link.meters.frames_played.store(frames_played + out.len() as u64, Relaxed);
    }

    fn slide_to_silence(&mut self, out: &mut [[f32; 2]]) {
        let step = 1.0 / (MUTING_SECONDS * self.rate_hz);
        for frame in out {
            self.last_frame_played = self.last_frame_played.map(|sample| sample - sample.clamp(-step, step));
            *frame = self.last_frame_played;
        }
    }

    fn fade_and_limit(&mut self, out: &mut [[f32; 2]], frames_left: u64) {
        let fade_step = 1.0 / (FADE_SECONDS * self.rate_hz);
        let is_fading_out = self.is_waiting_to_restart() || self.transport.is_paused;
        let fade_change = if is_fading_out { -fade_step } else { fade_step };
        let release_factor = 1.0 + 1.0 / (LIMITER_RELEASE_SECONDS * self.rate_hz);
        let mut peak = 0_f32;
        for (n, frame) in out.iter_mut().enumerate() {
            let final_fade = frames_left.saturating_sub(n as u64) as f32 * fade_step;
            self.fade = (self.fade + fade_change).clamp(0.0, 1.0).min(final_fade);
            if self.frames_until_fade_in > 0 {
                self.frames_until_fade_in -= 1;
                self.fade = 0.0;
            }
            let fade_gain = fade_shape(self.fade).min(1.0);
            let height = frame[0].abs().max(frame[1].abs());
            *frame = frame.map(|sample| sample * fade_gain);
            if self.has_limiter {
                self.limiter_gain = (self.limiter_gain * release_factor).min(1.0 / height.max(1.0));
                *frame = frame.map(|sample| (sample * self.limiter_gain).clamp(-1.0, 1.0));
            }
            self.last_frame_played = *frame;
            peak = peak.max(height * fade_gain);
        }
        self.link.meters.note_peak(peak);
    }

    fn record(&mut self, frames: &[[f32; 2]]) {
        let Some(recording) = &mut self.recording else { return };
        for &frame in frames {
            if recording.push(frame).is_err() {
                self.link.meters.frames_unrecorded.fetch_add(1, Relaxed);
            }
        }
    }

    fn measure_load(&mut self, start: Instant, frames: usize) {
        let meters = &self.link.meters;
        let deadline_seconds = frames as f32 / self.rate_hz;
        let load = start.elapsed().as_secs_f32() / deadline_seconds;
        meters.note_load((100.0 * load).ceil() as u32);
        let waited_seconds = self.last_callback.replace(start).map_or(0.0, |last| (start - last).as_secs_f32());
        let has_started = meters.frames_played() as f32 > START_SECONDS * self.rate_hz;
        let came_late = has_started && waited_seconds > BUFFERS_IN_HAND * deadline_seconds + CALLBACK_JITTER_SECONDS;
        if load > 1.0 || came_late {
            meters.dropouts.fetch_add(1, Relaxed);
        }
    }
}

/// At the device's rate.
fn latency_frames(graph: &LiveGraph, rate_hz: f32) -> usize {
    (graph.latency_seconds() * f64::from(rate_hz)) as usize
}
