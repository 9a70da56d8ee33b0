//! What a node is told, and what it tells the compiler, while it is built.

use std::sync::Arc;

use super::handles::{Choice, Flag, Input, Knob, Rows, Setting, Text};
use super::hop::Hop;
use super::random::Rng;
use crate::clock::Clock;
use crate::limits;
use crate::stretch::Stretch;

/// A field's checked value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FieldValue {
    Nothing,
    Number(f64),
    Text(Arc<str>),
    /// The rows, one after another.
    Rows(Arc<[f64]>),
    /// The hop of each wire, in frames.
    Wires(Vec<usize>),
}

/// What a built node has said of itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct NodeProperties {
    pub latency_frames: usize,
    pub hop_frames: Option<usize>,
    pub settling_frames: usize,
    pub ringing_frames: usize,
    pub unawaited_fields: Vec<usize>,
    pub bytes: usize,
    /// Hops of inputs that shaped the node, which makes them part of its identity.
    pub hops_read: Vec<usize>,
    /// Fields of knobs, each with a greatest value that is lower than its range's.
    pub knob_limits: Vec<(usize, f64)>,
    /// Keys, each with what is doubtful about its value.
    pub warnings: Vec<(&'static str, String)>,
    pub uses_threads: bool,
    pub analyses_take_first: bool,
    pub length_seconds: Option<f64>,
    pub stretch: Stretch,
    pub offline_only: Option<&'static str>,
}

/// Why a node cannot be built as written.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub(crate) key: &'static str,
    pub(crate) message: String,
}

impl Refusal {
    /// A refusal that points at the value of `key`.
    pub fn new(key: &'static str, message: impl Into<String>) -> Self {
        Self { key, message: message.into() }
    }
}

/// The settings of a node being built.
pub struct Setup<'a> {
    pub(crate) clock: Clock,
    pub(crate) rng: Rng,
    pub(crate) values: &'a [FieldValue],
    pub(crate) closes_loop: bool,
    pub(crate) take_seconds: Option<f64>,
    pub(crate) properties: NodeProperties,
}

impl Setup<'_> {
    /// The graph's sample rate and frame size.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// Random numbers that depend only on the seed and this node's name. Each call gives a new
    /// sequence.
    pub fn rng(&mut self) -> Rng {
        Rng::new(self.rng.bits(), "")
    }

    fn number_at(&self, index: usize) -> Option<f64> {
        match self.values[index] {
            FieldValue::Number(number) => Some(number),
            _ => None,
        }
    }

    /// A setting's value, in its declared unit.
    pub fn number(&self, setting: Setting) -> f64 {
        self.number_at(setting.index).unwrap_or_default()
    }

    /// A setting's value, rounded.
    pub fn count(&self, setting: Setting) -> usize {
        self.number(setting).round() as usize
    }

    /// A knob's written value, or nothing if it is wired. It is for refusing impossible
    /// combinations only: the value can change without a rebuild.
    pub fn written(&self, knob: Knob) -> Option<f64> {
        self.number_at(knob.index)
    }

    /// Declares that this instance can follow a knob only up to `max`, so that a param which
    /// would take it further while it runs is refused.
    pub fn limit_knob(&mut self, knob: Knob, max: f64) {
        self.properties.knob_limits.push((knob.index, max));
    }

    /// Says that the value of `key` is legal, but probably not meant.
    pub fn warn(&mut self, key: &'static str, message: impl Into<String>) {
        self.properties.warnings.push((key, message.into()));
    }

    /// The position of the chosen word among the declared ones.
    pub fn choice(&self, choice: Choice) -> usize {
        self.number_at(choice.index).unwrap_or_default() as usize
    }

    /// A flag's value.
    pub fn flag(&self, flag: Flag) -> bool {
        self.number_at(flag.index) == Some(1.0)
    }

    /// A text field's value.
    pub fn text(&self, text: Text) -> &str {
        match &self.values[text.index] {
            FieldValue::Text(text) => text,
            _ => "",
        }
    }

    /// The rows of a list, each of the declared width `N`.
    pub fn rows<const N: usize>(&self, rows: Rows) -> &[[f64; N]] {
        match &self.values[rows.index] {
            FieldValue::Rows(numbers) => numbers.as_chunks().0,
            _ => &[],
        }
    }

    fn hops_at(&self, index: usize) -> &[usize] {
        match &self.values[index] {
            FieldValue::Wires(hops) => hops,
            _ => &[],
        }
    }

    /// Whether an optional input has a wire.
    pub fn is_wired<T>(&self, input: Input<T>) -> bool {
        !self.hops_at(input.index).is_empty()
    }

    /// Frames between fresh values on an input.
    pub fn hop_of<T>(&mut self, input: Input<T>) -> usize {
        let hop = self.hops_at(input.index).first().copied().unwrap_or(1);
        self.properties.hops_read.push(hop);
        hop
    }

    /// Declares by how many frames the outputs lag the inputs.
    pub fn set_latency(&mut self, frames: usize) {
        self.properties.latency_frames = frames;
    }

    /// Declares the frames between fresh outputs. Without it, that is the hop of the first
    /// input that holds its value.
    pub fn set_hop(&mut self, frames: usize) {
        self.properties.hop_frames = Some(frames);
    }

    /// Declares hop and latency for a node that looks `reach` samples ahead of the instant it
    /// describes. When a value is due, that instant lies `reach`, rounded up to whole frames,
    /// before the end of the input so far.
    pub fn analyse_every(&mut self, hop_frames: usize, reach: usize) -> Hop {
        let latency = hop_frames - 1 + reach.div_ceil(self.clock.frame());
        self.set_hop(hop_frames);
        self.set_latency(latency);
        Hop::new(hop_frames, latency)
    }

    /// Declares hop and latency for a node that answers each value of `input` at the end of its
    /// hop, when knobs and gliding inputs have come to the instant that the value describes.
    pub fn wait_out_hop<T>(&mut self, input: Input<T>) -> Hop {
        let frames = self.hop_of(input);
        self.analyse_every(frames, 0)
    }

    /// Declares how long a new node needs, beyond twice its latency, before a reload may fade
    /// it in.
    pub fn set_settling(&mut self, seconds: f64) {
        self.properties.settling_frames = self.clock.frames_in(seconds);
    }

    /// Declares how long a new node's output takes to come nine tenths of its way, if it is roughly
    /// right at once and comes closer as a filter does. A reload waits less for this than for
    /// [settling](Self::set_settling), since filters in a row ring up together.
    pub fn set_ringing(&mut self, seconds: f64) {
        self.properties.ringing_frames = self.clock.frames_in(seconds);
    }

    /// Declares that an input only refines the output, so a reload need not wait for what feeds it.
    pub fn start_without<T>(&mut self, input: Input<T>) {
        self.properties.unawaited_fields.push(input.index);
    }

    /// Declares how long this node's sound lasts, for a render that is given no other length.
    pub fn set_length(&mut self, seconds: f64) {
        self.properties.length_seconds = Some(seconds);
    }

    /// How long the sound on the inputs lasts, if that is known before it is heard.
    pub fn take_seconds(&self) -> Option<f64> {
        self.take_seconds
    }

    /// Declares that the outputs last `factor` times as long as the inputs, and then some seconds
    /// more. A render of them is that much longer or shorter.
    pub fn set_stretch(&mut self, factor: f64, added_seconds: f64) {
        self.properties.stretch = Stretch { factor, added_seconds };
    }

    /// Declares a large allocation, because of the value of `key`, before it is made.
    pub fn reserve(&mut self, key: &'static str, bytes: usize) -> Result<(), Refusal> {
        self.properties.bytes = self.properties.bytes.saturating_add(bytes);
        if self.properties.bytes > limits::MEMORY_BYTES {
            let limit = limits::MEMORY_BYTES >> 20;
            return Err(Refusal::new(key, format!("this needs more than the limit of {limit} MiB")));
        }
        Ok(())
    }

    /// Declares that the node spreads its work over threads [when it may](super::Io::may_use_threads),
    /// so that offline it is given long blocks to share out.
    pub fn set_uses_threads(&mut self) {
        self.properties.uses_threads = true;
    }

    /// For a [summary](crate::Declaration::summary) node: asks to hear the whole take before the sound
    /// starts, as if it were a reference input. Where the take cannot be read ahead, the node runs with it.
    pub fn analyse_take_first(&mut self) {
        self.properties.analyses_take_first = true;
    }

    /// Declares that the node, as set, cannot keep up with live sound, and why.
    pub fn set_offline_only(&mut self, reason: &'static str) {
        self.properties.offline_only = Some(reason);
    }

    /// Whether this node closes a feedback loop. Its first input is then readable only in
    /// [`close_loop`](super::Node::close_loop), and every block is one frame.
    pub fn closes_loop(&self) -> bool {
        self.closes_loop
    }
}
