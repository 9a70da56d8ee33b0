//! What the program around the engine supplies: other patches, inputs and choices.

use std::sync::Arc;

use crate::built_in::{NodeFactory, host_values};
use crate::clock::Clock;
use crate::limits;
use crate::patch::Patch;
use crate::signal::{PortType, Signal, Wired};
use crate::source::Source;

/// Finds the patches that a patch names as node types.
pub trait Library {
    /// The patch that `name` means in `from`, nothing if there is none, or why it cannot be read.
    /// One file must always come back under one name.
    fn find(&self, name: &str, from: &Source) -> Result<Option<Source>, String>;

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

    /// The same for just one of its channels, counted from 0.
    fn open_channel(&self, rate_hz: u32, channel: usize) -> Result<SampleStream, String> {
        if channel == 0 { self.open(rate_hz) } else { Err(format!("it has no channel {}", channel + 1)) }
    }
}

/// Fills a slice with the next samples and says how many it had: fewer only at the end.
pub type SampleStream = Box<dyn FnMut(&mut [f32]) -> Result<usize, String>>;

type FactoryForHop = Arc<dyn Fn(usize) -> NodeFactory + Send + Sync>;

/// What an `input` node is connected to.
#[derive(Clone)]
pub struct Binding {
    pub(super) kind: BindingKind,
    pub(super) channels: usize,
}

#[derive(Clone)]
pub(super) enum BindingKind {
    Audio { recording: Option<Arc<dyn Recording>> },
    Values { signal: PortType, hop_seconds: f64, factory_for_hop: FactoryForHop },
}

impl Binding {
    /// Audio that the host writes into each [`Block`](crate::Block).
    pub fn stream() -> Self {
        Self { kind: BindingKind::Audio { recording: None }, channels: 1 }
    }

    /// Audio that the host writes into each block, or that is studied whole if the input is a
    /// reference.
    pub fn recording(recording: Arc<dyn Recording>) -> Self {
        Self { kind: BindingKind::Audio { recording: Some(recording) }, channels: 1 }
    }

    /// The same audio with this many channels, held to [`limits::CHANNELS`].
    pub fn with_channels(self, channels: usize) -> Self {
        Self { channels: channels.clamp(1, limits::CHANNELS), ..self }
    }

    /// Values of another port type. About every `hop_seconds`, `value_at` writes the value for a
    /// time in seconds. It runs on the audio thread.
    pub fn values<T: Signal>(hop_seconds: f64, value_at: impl Fn(f64, &mut T) + Send + Sync + 'static) -> Self {
        let value_at = Arc::new(value_at);
        let factory_for_hop: FactoryForHop = Arc::new(move |hop_frames| {
            let value_at = value_at.clone();
            Arc::new(move || host_values(hop_frames, value_at.clone()))
        });
        Self { kind: BindingKind::Values { signal: T::TYPE, hop_seconds, factory_for_hop }, channels: 1 }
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
    /// What messages call those values, before each one's name. By default it is `param`.
    pub param_label: Option<String>,
    /// What each named input is connected to. Names that the patch lacks are passed over.
    pub inputs: Vec<(String, Binding)>,
    /// Takes every input as connected, to check or draw a patch without running it.
    pub assume_inputs: bool,
    /// The outputs, nodes or ports to read. With none, the first output is read.
    pub taps: Vec<String>,
    /// Adds a last tap with this binding's audio, delayed to line up with the first tap.
    pub dry_tap: Option<usize>,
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

    /// The position in `inputs` of what is connected to this input.
    pub(super) fn binding_named(&self, input_name: &str) -> Option<usize> {
        self.inputs.iter().position(|(name, _)| name == input_name)
    }
}
