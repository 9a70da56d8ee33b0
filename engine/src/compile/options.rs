//! What the program around the engine supplies: other patches, inputs and choices.

use std::sync::Arc;

use crate::block::{Event, TakeTime};
use crate::breakpoints::Breakpoints;
use crate::built_in::{host_control, host_events, host_follower, host_values};
use crate::clock::Clock;
use crate::graph::SetNumber;
use crate::limits;
use crate::node::Node;
use crate::patch::{ParamValue, Patch};
use crate::quantity::Quantity;
use crate::signal::{Control, PortType, Signal, Wired};
use crate::source::Source;
use crate::unit::Unit;

pub(super) const DEFAULT_RATE_HZ: u32 = 48000;

/// Finds the patches that a patch names as node types.
pub trait Library {
    /// The patch that `name` means in `from`, nothing if there is none, or why it cannot be read.
    /// One file must always come back under one name.
    fn find(&self, name: &str, from: &Source) -> Result<Option<Source>, String>;

    /// Whether `name` in `from` means a patch of the user's own although a node type has that
    /// name, as it must if the node type came later.
    fn takes_precedence(&self, _name: &str, _from: &Source) -> bool {
        false
    }

    /// Names to suggest when a type is unknown.
    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A library with nothing in it.
pub struct NoLibrary;

impl Library for NoLibrary {
    fn find(&self, _: &str, _: &Source) -> Result<Option<Source>, String> {
        Ok(None)
    }
}

/// A recording that a reference input can study.
pub trait Recording: Send + Sync {
    /// A name that differs between recordings.
    fn name(&self) -> String;

    /// Its samples from the start, as one channel at this rate.
    fn open(&self, rate_hz: u32) -> Result<SampleStream, String>;

    /// Whether it can be opened while it is already open, which a pipe cannot.
    fn can_be_reopened(&self) -> bool {
        true
    }

    /// The same as [`open`](Self::open) for just one of its channels, counted from 0.
    fn open_channel(&self, rate_hz: u32, channel: usize) -> Result<SampleStream, String> {
        if channel == 0 { self.open(rate_hz) } else { Err(format!("it has no channel {}", channel + 1)) }
    }
}

/// Fills a slice with the next samples and says how many it had: fewer only at the end.
pub type SampleStream = Box<dyn FnMut(&mut [f32]) -> Result<usize, String>>;

/// Makes the node that gives a binding's values, every so many frames.
type MakeForHop = Arc<dyn Fn(usize) -> Box<dyn Node> + Send + Sync>;

/// What an `input` node is connected to.
#[derive(Clone)]
pub struct Binding {
    pub(super) kind: BindingKind,
    pub(super) channels: usize,
    /// What a control counts.
    unit: Unit,
    pub(super) version: u64,
}

#[derive(Clone)]
pub(super) enum BindingKind {
    Audio { recording: Option<Arc<dyn Recording>> },
    Values { signal: PortType, hop_seconds: f64, make: MakeForHop },
}

impl Binding {
    /// Audio that the host writes into each [`Block`](crate::Block).
    pub fn stream() -> Self {
        Self { kind: BindingKind::Audio { recording: None }, channels: 1, unit: Unit::Plain, version: 0 }
    }

    /// Audio that the host writes into each block, or that is studied whole if the input is a
    /// reference.
    pub fn recording(recording: Arc<dyn Recording>) -> Self {
        Self { kind: BindingKind::Audio { recording: Some(recording) }, ..Self::stream() }
    }

    /// The same audio with this many channels, held to [`limits::CHANNELS`].
    pub fn with_channels(self, channels: usize) -> Self {
        Self { channels: channels.clamp(1, limits::CHANNELS), ..self }
    }

    /// Marks what its values are made from. A swap takes them up afresh if that differs.
    pub fn with_version(self, version: u64) -> Self {
        Self { version, ..self }
    }

    /// Values of another port type. About every `hop_seconds`, `value_at` writes the value for a
    /// time in the take, in seconds. It runs on the audio thread.
    pub fn values<T: Signal>(hop_seconds: f64, value_at: impl Fn(f64, &mut T) + Send + Sync + 'static) -> Self {
        Self::values_across_jumps(hop_seconds, move |time, value| value_at(time.seconds, value))
    }

    /// The same for values that would click if they did not fade when the take jumps.
    pub fn values_across_jumps<T: Signal>(
        hop_seconds: f64,
        value_at: impl Fn(TakeTime, &mut T) + Send + Sync + 'static,
    ) -> Self {
        let value_at = Arc::new(value_at);
        Self::made_by(T::TYPE, hop_seconds, move |hop_frames| host_values(hop_frames, value_at.clone()))
    }

    /// Values that depend on those before them. Each instance gets a follower from `new_follower`,
    /// which in every frame is given the take's time and whether it ends there, and writes the value.
    /// Followers run on the audio thread.
    pub fn following<T: Signal, F: FnMut(TakeTime, bool, &mut T) + Send + 'static>(
        new_follower: impl Fn() -> F + Send + Sync + 'static,
    ) -> Self {
        Self::made_by(T::TYPE, 0.0, move |_| host_follower(new_follower()))
    }

    /// A control that follows these points, in their unit.
    pub fn control(points: Breakpoints) -> Self {
        Self { unit: points.unit(), ..Self::made_by(Control::TYPE, 0.0, move |_| host_control(points.clone())) }
    }

    /// Values that follow the [events](crate::Processor::send) that the host sends. Each instance
    /// gets a follower from `new_follower`, which in every frame is given the seconds since the
    /// start and that frame's events, and writes the value. Followers run on the audio thread.
    pub fn events<T: Signal, F: FnMut(f64, &[Event], &mut T) + Send + 'static>(
        new_follower: impl Fn() -> F + Send + Sync + 'static,
    ) -> Self {
        Self::made_by(T::TYPE, 0.0, move |_| host_events(new_follower()))
    }

    pub(super) fn can_be_read_ahead(&self) -> bool {
        matches!(&self.kind, BindingKind::Audio { recording: Some(recording) } if recording.can_be_reopened())
    }

    fn made_by(
        signal: PortType,
        hop_seconds: f64,
        make: impl Fn(usize) -> Box<dyn Node> + Send + Sync + 'static,
    ) -> Self {
        Self { kind: BindingKind::Values { signal, hop_seconds, make: Arc::new(make) }, ..Self::stream() }
    }
}

/// The choices that a host makes for one compilation.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The sample rate in Hz, in place of the patch's own or 48000.
    pub rate: Option<u32>,
    /// A rate and frame size that overrule everything else, so that a reload can keep them.
    pub clock: Option<Clock>,
    /// Seeds every node, together with its name.
    pub seed: u64,
    /// Values for `[params]`, as text.
    pub params: Vec<(String, String)>,
    /// The same, already read.
    pub values: Vec<(String, ParamValue)>,
    /// What messages call those values, before each one's name. By default it is `param`.
    pub param_label: Option<String>,
    /// Params that follow points in the take's time. Each must be one that could be
    /// [live](crate::Graph::live_params). Bare points take the unit of its default.
    pub automation: Vec<(String, Breakpoints)>,
    /// What each named input is connected to. Names that the patch lacks are passed over.
    pub inputs: Vec<(String, Binding)>,
    /// Takes every input as connected, to check or draw a patch without running it.
    pub assume_inputs: bool,
    /// Takes every input to have the channels that the patch picks, to check it before they are known.
    pub assume_channels: bool,
    /// The outputs, nodes or ports to read. With none, the first output is read.
    pub taps: Vec<String>,
    /// For each tap, the least latency in frames. One that has less is held back to match.
    pub tap_latencies: Vec<usize>,
    /// How long the take is, if that is known before it is heard.
    pub take_seconds: Option<f64>,
    /// Adds a last tap with this binding's audio, delayed to line up with the first tap.
    pub dry_tap: Option<usize>,
    /// Numbers in place of those that are written on keys, as while they are being tried out.
    pub numbers: Vec<SetNumber>,
    /// Gives the graph a [listing](crate::Graph::listing).
    pub wants_listing: bool,
}

impl Options {
    /// For each of `inputs`, the channels of audio that the host gives while the graph runs.
    pub(super) fn streamed_channels(&self, patch: &Patch) -> Vec<usize> {
        let is_reference = |name: &str| patch.inputs().any(|input| input.name == name && input.reference);
        let channels = |(name, binding): &(String, Binding)| match binding.kind {
            BindingKind::Audio { .. } if !is_reference(name) => binding.channels,
            _ => 0,
        };
        self.inputs.iter().map(channels).collect()
    }

    /// What 1 means on the control that is connected to this input.
    pub(super) fn unit_of_input(&self, input_name: &str) -> Option<Quantity> {
        let (_, binding) = &self.inputs[self.binding_named(input_name)?];
        Some(Quantity::of(1.0, binding.unit))
    }

    /// The position in `inputs` of what is connected to this input.
    pub(super) fn binding_named(&self, input_name: &str) -> Option<usize> {
        self.inputs.iter().position(|(name, _)| name == input_name)
    }
}
