//! The wait-free queues between the audio thread and the thread that edits.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use melisma_engine::{Heard, NameId, Quantity, Swap};
use rtrb::{Consumer, Producer, RingBuffer};

use super::live_graph::{LiveGraph, Runaway};
use super::meters::Meters;
use super::probes::{ProbeOpener, Probes, probe_queues};
use super::transport::Transport;
use crate::system::Instant;

const MOST_COMMANDS: usize = 1024;
const MOST_RUNAWAYS: usize = 4;

/// All commands share one queue, so they act in the order in which they were given.
pub(super) enum Command {
    SetParam(NameId, Quantity),
    /// With the latency of a wire, if that is what is heard.
    ListenTo {
        heard: Heard,
        latency_frames: Option<usize>,
    },
    SeekBy {
        seconds: f64,
    },
    SeekTo {
        seconds: f64,
    },
    Follow(Transport),
    Update(Box<Update>),
    /// Gives up the swap under way, if it is not heard yet.
    Cancel,
}

/// A new graph on its way to the audio thread, and what it replaced on the way back.
pub(super) struct Update {
    /// Without one, it only brings a spare.
    pub change: Option<Change>,
    /// An unplayed copy of the new graph, for a player that can be reset.
    pub spare: Option<Box<LiveGraph>>,
    /// When the audio thread took it up.
    pub begun: Option<Instant>,
}

pub(super) enum Change {
    /// Empty while the processor has it.
    Swap(Option<Box<Swap>>),
    /// A fresh start, behind a fade.
    Restart(Box<LiveGraph>),
}

pub(super) struct AudioSide {
    pub commands: Consumer<Command>,
    pub spent_updates: Producer<Box<Update>>,
    pub runaways: Producer<Runaway>,
    pub probes: Probes,
    pub meters: Arc<Meters>,
    /// The frame by which the sound is to have faded out.
    pub last_frame: Arc<AtomicU64>,
}

/// It has one update out at a time, so there is always room for that one to come back.
pub(super) struct EditingSide {
    pub commands: Producer<Command>,
    pub spent_updates: Consumer<Box<Update>>,
    pub runaways: Consumer<Runaway>,
    pub probes: ProbeOpener,
    pub meters: Arc<Meters>,
    pub last_frame: Arc<AtomicU64>,
}

pub(super) fn link() -> (AudioSide, EditingSide) {
    let (command_producer, command_consumer) = RingBuffer::new(MOST_COMMANDS);
    let (spent_producer, spent_consumer) = RingBuffer::new(1);
    let (runaway_producer, runaway_consumer) = RingBuffer::new(MOST_RUNAWAYS);
    let (probes, probe_opener) = probe_queues();
    let audio = AudioSide {
        commands: command_consumer,
        spent_updates: spent_producer,
        runaways: runaway_producer,
        probes,
        meters: Arc::new(Meters::new()),
        last_frame: Arc::new(AtomicU64::new(u64::MAX)),
    };
    let editing = EditingSide {
        commands: command_producer,
        spent_updates: spent_consumer,
        runaways: runaway_consumer,
        probes: probe_opener,
        meters: audio.meters.clone(),
        last_frame: audio.last_frame.clone(),
    };
    (audio, editing)
}
