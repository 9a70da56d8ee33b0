//! The audio callback. Only `activate` and `deactivate`, which run on the main thread, allocate or lock.
//! An offline bounce is the exception: there it waits for each rebuild, so that none lands late.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;

use clack_extensions::params::PluginAudioProcessorParams;
use clack_extensions::tail::{PluginTailImpl, TailLength};
use clack_plugin::events::event_types::{TransportEvent, TransportFlags};
use clack_plugin::prelude::*;
use melisma_host::live::HostedPlayer;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::bypass::Bypass;
use crate::instance::{Instance, Running, TableQueues};
use crate::layout::Layout;
use crate::main_thread::MainThread;
use crate::notes::send_as_events;
use crate::params::take_param_event;
use crate::slots::SlotTable;
use crate::values::{Control, SLOTS};

/// A callback of any length is run in pieces of at most so many samples.
const LONGEST_PIECE: usize = 1024;
const TABLES_UNDER_WAY: usize = 4;

pub struct AudioThread<'a> {
    instance: &'a Instance,
    player: HostedPlayer,
    layout: Layout,
    rate_hz: f64,
    bypass: Bypass,
    table: SlotTable,
    new_tables: Consumer<SlotTable>,
    spent_tables: Producer<SlotTable>,
    /// The share that each slot's param has been set to on the running graph.
    applied: [Option<f64>; SLOTS],
    graph_count: u64,
    /// One piece. A mono input is on both sides.
    dry: Vec<[f32; 2]>,
    /// The same piece with every channel of the track and then of the side chain, interleaved.
    heard: Vec<f32>,
    wet: Vec<[f32; 2]>,
    has_panicked: bool,
}

impl<'a> PluginAudioProcessor<'a, Running, MainThread<'a>> for AudioThread<'a> {
    fn activate(
        _: HostAudioProcessorHandle<'a>,
        main_thread: &MainThread<'a>,
        running: &'a Running,
        configuration: PluginAudioConfiguration,
    ) -> Result<Self, PluginError> {
        let instance = &*running.instance;
        let (table_sender, new_tables) = RingBuffer::new(TABLES_UNDER_WAY);
        let (spent_tables, spent_receiver) = RingBuffer::new(TABLES_UNDER_WAY);
        let mut session = instance.session();
        let layout = session.layout;
        let started = session.activate(configuration.sample_rate.round() as u32);
        *instance.tables() = started.is_ok().then_some(TableQueues { new: table_sender, spent: spent_receiver });
        drop(session);
        let (player, table) = main_thread.reported("the patch cannot start", started)?;
        // The wrapper does this itself, once it counts as active.
        if !instance.host.is_vst3 {
            instance.host.announce_latency(&main_thread.host);
        }
        Ok(Self {
            instance,
            layout,
            rate_hz: configuration.sample_rate,
            bypass: Bypass::new(configuration.sample_rate as f32, player.latency_samples()),
            player,
            table,
            new_tables,
            spent_tables,
            applied: [None; SLOTS],
            graph_count: 0,
            dry: vec![[0.0; 2]; LONGEST_PIECE],
            heard: vec![0.0; LONGEST_PIECE * layout.input_ports() * layout.inputs],
            wet: vec![[0.0; 2]; LONGEST_PIECE],
            has_panicked: false,
        })
    }

    fn deactivate(self, _: &MainThread<'a>) {
        *self.instance.tables() = None;
    }

    fn process(&mut self, process: Process, mut audio: Audio, events: Events) -> Result<ProcessStatus, PluginError> {
        if !self.has_panicked && catch_unwind(AssertUnwindSafe(|| self.run(process, &mut audio, events.input))).is_err()
        {
            self.has_panicked = true;
            self.instance.flags.has_panicked.store(true, Relaxed);
        }
        if self.has_panicked {
            let length = audio.frames_count() as usize;
            for side in 0..self.layout.outputs {
                with_output(&mut audio, side, 0..length, |samples| samples.fill(0.0));
            }
        }
        Ok(ProcessStatus::Continue)
    }

    fn reset(&mut self) {
        if !self.player.reset() {
            self.instance.flags.has_missed_a_reset.store(true, Relaxed);
        }
        self.bypass.reset();
    }
}

impl PluginTailImpl for AudioThread<'_> {
    /// A patch may ring for ever, or sing with no input at all.
    fn get(&self) -> TailLength {
        TailLength::Infinite
    }
}

impl PluginAudioProcessorParams for AudioThread<'_> {
    fn flush(&mut self, events: &InputEvents, _: &mut OutputEvents) {
        for event in events {
            take_param_event(event, &self.instance.values);
        }
    }
}

impl AudioThread<'_> {
    /// The callback is cut at each event, so that the event acts at its own sample.
    fn run(&mut self, process: Process, audio: &mut Audio, events: &InputEvents) {
        let length = audio.frames_count() as usize;
        if let Some(transport) = process.transport {
            self.follow(transport);
        }
        let mut done = 0;
        for event in events {
            let due = (event.header().time() as usize).clamp(done, length);
            self.play(audio, done..due);
            done = due;
            self.take_event(event);
        }
        self.play(audio, done..length);
    }

    /// While the host stands still, the patch's time runs on.
    fn follow(&mut self, transport: &TransportEvent) {
        if transport.flags.contains(TransportFlags::IS_PLAYING | TransportFlags::HAS_SECONDS_TIMELINE) {
            self.player.follow((transport.song_pos_seconds.to_float() * self.rate_hz).round() as u64);
        }
    }

    fn take_event(&mut self, event: &UnknownEvent) {
        if let Some(transport) = event.as_event::<TransportEvent>() {
            self.follow(transport);
        } else if !take_param_event(event, &self.instance.values) {
            send_as_events(event, &mut |event| {
                if matches!(event, melisma_engine::Event::NoteOn { .. }) {
                    self.instance.flags.has_had_notes.store(true, Relaxed);
                }
                self.player.send(event);
            });
        }
    }

    fn set_params(&mut self) {
        let graph_count = self.player.count_graphs();
        if std::mem::replace(&mut self.graph_count, graph_count) != graph_count {
            self.applied = [None; SLOTS];
        }
        while !self.spent_tables.is_full()
            && let Ok(table) = self.new_tables.pop()
        {
            _ = self.spent_tables.push(std::mem::replace(&mut self.table, table));
            self.applied = self.applied.map(|share| share.and(Some(f64::NAN)));
        }
        let values = &self.instance.values;
        for (position, (entry, applied)) in self.table.iter().zip(&mut self.applied).enumerate() {
            let Some((name, scale)) = entry else { continue };
            let slot = Control::Slot(position);
            let share = values.get(slot);
            if applied.map_or(values.is_given(slot), |applied| applied != share) {
                *applied = Some(share);
                if let Some(value) = scale.quantity_at(share) {
                    self.player.set_param(*name, value);
                }
            }
        }
    }

    fn play(&mut self, audio: &mut Audio, range: Range<usize>) {
        for start in range.clone().step_by(LONGEST_PIECE) {
            let piece = start..range.end.min(start + LONGEST_PIECE);
            let count = piece.len();
            if self.instance.flags.is_offline.load(Relaxed) {
                self.instance.poll();
            }
            self.set_params();
            self.read(audio, piece.clone());
            let input = &self.heard[..count * self.layout.input_ports() * self.layout.inputs];
            self.player.fill(&mut self.wet[..count], input);
            let is_bypassed = self.instance.values.is_on(Control::Bypass);
            self.bypass.blend(&self.dry[..count], &mut self.wet[..count], is_bypassed, self.player.latency_samples());
            self.write(audio, piece);
        }
    }

    /// What the host does not supply is silence.
    fn read(&mut self, audio: &Audio, piece: Range<usize>) {
        let inputs = self.layout.inputs;
        let width = self.layout.input_ports() * inputs;
        for position in 0..width {
            let channels = audio.input_port(position / inputs).and_then(|port| port.channels().ok()?.into_f32());
            let channel = channels.as_ref().and_then(|channels| channels.channel((position % inputs) as u32));
            let samples = channel.and_then(|samples| samples.get(piece.clone())).unwrap_or(&[0.0; LONGEST_PIECE]);
            for (frame, &sample) in self.heard.chunks_exact_mut(width).zip(samples).take(piece.len()) {
                frame[position] = sample;
            }
        }
        for (dry, frame) in self.dry.iter_mut().zip(self.heard.chunks_exact(width)).take(piece.len()) {
            *dry = [frame[0], frame[inputs - 1]];
        }
    }

    fn write(&self, audio: &mut Audio, piece: Range<usize>) {
        for side in 0..self.layout.outputs {
            with_output(audio, side, piece.clone(), |samples| {
                for (sample, frame) in samples.iter_mut().zip(&self.wet) {
                    *sample = if self.layout.outputs == 1 { 0.5 * (frame[0] + frame[1]) } else { frame[side] };
                }
            });
        }
    }
}

fn with_output(audio: &mut Audio, side: usize, range: Range<usize>, write: impl FnOnce(&mut [f32])) -> Option<()> {
    let mut channels = audio.output_port(0)?.channels().ok()?.into_f32()?;
    write(channels.channel_mut(side as u32)?.get_mut(range)?);
    Some(())
}
