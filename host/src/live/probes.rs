//! Carries what wires hold from the audio thread to any other.
//!
//! The audio thread only copies. What a reader is too slow for is lost, and holds nothing up.

use melisma_engine::{AnySignal, Clock, NameId, PortType, Probe};
use rtrb::{Consumer, Producer, RingBuffer};

const MOST_PROBES: usize = 32;
/// How much audio or control waits for a reader.
const QUEUED_SECONDS: f64 = 0.5;
/// Any other type is sampled this often, and so many samples wait.
const SAMPLING_SECONDS: f64 = 0.01;
const QUEUED_SAMPLES: usize = 48;
/// With every fresh value, there may be one in each frame.
const QUEUED_FRESH_VALUES: usize = 256;

/// Which values of a wire are copied, unless it carries audio or a control.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    /// The one that holds at each tick.
    Regular,
    /// Those, and every fresh one between them.
    EveryFreshValue,
}

/// What a wire held at one time.
pub struct ProbedValue {
    /// Since the probe was opened.
    pub seconds: f64,
    pub is_fresh: bool,
    pub value: Box<dyn AnySignal>,
}

pub struct ProbeReader {
    numbers: Consumer<f32>,
    /// Values go round between the two threads, so that none is made or freed on the way.
    filled: Consumer<ProbedValue>,
    emptied: Producer<ProbedValue>,
}

impl ProbeReader {
    /// The samples of audio, or the value of a control in each frame, since the last call.
    pub fn take_numbers(&mut self) -> Vec<f32> {
        self.numbers.read_chunk(self.numbers.slots()).into_iter().flatten().collect()
    }

    /// The values of any other type since the last call. `look` is also told which is the latest.
    pub fn take_values(&mut self, mut look: impl FnMut(&ProbedValue, bool)) {
        for left in (0..self.filled.slots()).rev() {
            if let Ok(probed) = self.filled.pop() {
                look(&probed, left == 0);
                _ = self.emptied.push(probed);
            }
        }
    }
}

struct ProbeWriter {
    wire: NameId,
    channel: usize,
    signal: PortType,
    clock: Clock,
    sampling: Sampling,
    frames_seen: usize,
    numbers: Producer<f32>,
    filled: Producer<ProbedValue>,
    emptied: Consumer<ProbedValue>,
}

impl ProbeWriter {
    fn write(&mut self, probe: Probe) {
        if let Some(numbers) = probe.view.numbers() {
            _ = self.numbers.push_partial_slice(&numbers);
            return;
        }
        let frames_a_tick = self.clock.frames_in(SAMPLING_SECONDS);
        for frame in 0..probe.frames {
            self.frames_seen += 1;
            let Some((value, is_fresh)) = probe.view.value(frame) else { return };
            let is_wanted = self.frames_seen.is_multiple_of(frames_a_tick)
                || (is_fresh && self.sampling == Sampling::EveryFreshValue);
            if is_wanted && let Ok(mut probed) = self.emptied.pop() {
                self.signal.copy_value(&mut *probed.value, &*value);
                probed.seconds = self.frames_seen as f64 * self.clock.frame_seconds();
                probed.is_fresh = is_fresh;
                // The queue has room for all of the values that there are.
                _ = self.filled.push(probed);
            }
        }
    }
}

/// The audio thread's side.
pub(super) struct Probes {
    arriving: Consumer<ProbeWriter>,
    spent: Producer<ProbeWriter>,
    writers: Vec<ProbeWriter>,
    /// The wires of the writers, each once.
    wires: Vec<NameId>,
}

impl Probes {
    /// Takes up new probes, and sends those whose readers have gone back to be freed.
    pub fn update(&mut self) {
        while let Ok(writer) = self.arriving.pop() {
            self.writers.push(writer);
        }
        while let Some(position) = self.writers.iter().position(|writer| writer.numbers.is_abandoned()) {
            _ = self.spent.push(self.writers.swap_remove(position));
        }
        self.wires.clear();
        for writer in &self.writers {
            if !self.wires.contains(&writer.wire) {
                self.wires.push(writer.wire);
            }
        }
    }

    /// The wires to probe, and what to show them to.
    pub fn wires_and_sink(&mut self) -> (&[NameId], impl FnMut(Probe)) {
        let sink = |probe: Probe| {
            for writer in &mut self.writers {
                // A save may have given the name to a wire of another type.
                if writer.wire == probe.wire && writer.channel == probe.channel && writer.signal == probe.signal {
                    writer.write(probe);
                }
            }
        };
        (&self.wires, sink)
    }
}

/// The other side. It keeps count, so that no list or queue of writers can ever be full.
pub(super) struct ProbeOpener {
    leaving: Producer<ProbeWriter>,
    spent: Consumer<ProbeWriter>,
    writers_out: usize,
}

impl ProbeOpener {
    pub fn free_spent(&mut self) {
        while self.spent.pop().is_ok() {
            self.writers_out -= 1;
        }
    }

    pub fn open(
        &mut self,
        wire: NameId,
        channel: usize,
        signal: PortType,
        clock: Clock,
        sampling: Sampling,
    ) -> Option<ProbeReader> {
        self.free_spent();
        if self.writers_out == MOST_PROBES {
            return None;
        }
        let value_count = if sampling == Sampling::Regular { QUEUED_SAMPLES } else { QUEUED_FRESH_VALUES };
        let (number_producer, number_consumer) = RingBuffer::new((QUEUED_SECONDS * clock.hz()) as usize);
        let (filled_producer, filled_consumer) = RingBuffer::new(value_count);
        let (mut emptied_producer, emptied_consumer) = RingBuffer::new(value_count);
        for value in (0..value_count).filter_map(|_| signal.new_value(clock)) {
            _ = emptied_producer.push(ProbedValue { seconds: 0.0, is_fresh: false, value });
        }
        let writer = ProbeWriter {
            wire,
            channel,
            signal,
            clock,
            sampling,
            frames_seen: 0,
            numbers: number_producer,
            filled: filled_producer,
            emptied: emptied_consumer,
        };
        self.leaving.push(writer).ok()?;
        self.writers_out += 1;
        Some(ProbeReader { numbers: number_consumer, filled: filled_consumer, emptied: emptied_producer })
    }
}

pub(super) fn probe_queues() -> (Probes, ProbeOpener) {
    let (leaving, arriving) = RingBuffer::new(MOST_PROBES);
    let (spent_producer, spent_consumer) = RingBuffer::new(MOST_PROBES);
    let probes = Probes {
        arriving,
        spent: spent_producer,
        writers: Vec::with_capacity(MOST_PROBES),
        wires: Vec::with_capacity(MOST_PROBES),
    };
    (probes, ProbeOpener { leaving, spent: spent_consumer, writers_out: 0 })
}
