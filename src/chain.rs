//! The part of the host's chain that every later release keeps.

use std::path::Path;

use melisma_engine::{Graph, Patch, Processor, Registry};
use melisma_host::{Error, Input, Rendered, Warning};

/// A patch with its params and inputs. A clone is cheap, and shares what has been learnt from
/// reference inputs.
///
/// Its files are read once. What is saved later is heard only after [`reloaded`](Self::reloaded).
#[derive(Clone)]
pub struct Chain(melisma_host::Chain);

impl Chain {
    /// Opens a recipe by its name, or a patch file by its path.
    pub fn open(recipe_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        melisma_host::Chain::open(recipe_or_path).map(Self)
    }

    /// A chain of a patch's text. Files that it includes are sought from the current folder.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        melisma_host::Chain::from_text(text).map(Self)
    }

    /// The patch, with its params, inputs and outputs.
    pub fn patch(&self) -> &Patch {
        self.0.patch()
    }

    /// Knows these node types in place of the [standard ones](crate::registry).
    pub fn with_registry(self, registry: Registry) -> Self {
        Self(self.0.with_registry(registry))
    }

    /// Gives a param a value: a number, or text such as `"-6 dB"`, `"A#3"` or `"tenor"`.
    pub fn set(self, name: &str, value: impl ToString) -> Result<Self, Error> {
        self.0.set(name, value).map(Self)
    }

    /// Gives params the values in a preset: a file with lines such as `amount = 0.7`.
    pub fn preset(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.0.preset(path).map(Self)
    }

    /// Lets a param follow a table with the columns `time` and `value`, or a controller in a MIDI
    /// file. Bare values are in Hz, seconds, dB or semitones, as suits the param.
    pub fn automate(self, name: &str, file: impl AsRef<Path>) -> Result<Self, Error> {
        self.0.automate(name, file).map(Self)
    }

    /// Seeds all randomness. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self(self.0.seed(seed))
    }

    /// Renders at this rate, in place of the patch's own or else the first input's.
    pub fn rate(self, rate_hz: u32) -> Self {
        Self(self.0.rate(rate_hz))
    }

    /// Renders for this long, in place of the length of the input or the melody.
    pub fn duration(self, seconds: f64) -> Self {
        Self(self.0.duration(seconds))
    }

    /// Connects something to the input of this name.
    pub fn input(self, name: &str, input: Input) -> Result<Self, Error> {
        self.0.input(name, input).map(Self)
    }

    /// Adds a wire to those that [`run`](Self::run) gives: an output, a node, `node.port`, or
    /// `subpatch/node`. With none, it gives the patch's first output.
    pub fn output(self, wire: &str) -> Self {
        Self(self.0.output(wire))
    }

    /// Calls `handler` with each warning. [`render`](Self::render) and [`processor`](Self::processor)
    /// have no other way to tell of them.
    pub fn on_warning(self, handler: impl Fn(Warning) + Send + Sync + 'static) -> Self {
        Self(self.0.on_warning(handler))
    }

    /// The same chain with its files read afresh. A param whose default has been edited, or that is
    /// gone, loses the value that it was given.
    pub fn reloaded(&self) -> Result<Self, Error> {
        self.0.reloaded().map(Self)
    }

    /// The patch and all that it includes as one text, which keeps its sound in later releases.
    pub fn bundle(&self) -> Result<String, Error> {
        self.0.bundle()
    }

    /// A processor for an audio callback at this rate. Unless something is connected to it, the
    /// patch's first input is live audio of so many channels. Other inputs are given as
    /// [`Input::live`], and their channels follow in the order in which they were connected.
    pub fn processor(&self, rate_hz: u32, channels: usize) -> Result<Processor, Error> {
        self.0.processor(rate_hz, channels)
    }

    /// The graph of such a processor, for [`Processor::prepare_swap`].
    pub fn graph(&self, rate_hz: u32, channels: usize) -> Result<Graph, Error> {
        self.0.graph(rate_hz, channels)
    }

    /// Runs one channel of audio through the patch, from its first input to its first output. The
    /// result has the take's rate, also if the patch runs at another, and lines up with the take.
    pub fn render(&self, take: &[f32], rate_hz: u32) -> Result<Vec<f32>, Error> {
        self.0.render(take, rate_hz)
    }

    /// Renders all that is [connected](Self::input) into the wires that were [asked for](Self::output).
    pub fn run(&self) -> Result<Rendered, Error> {
        self.0.run()
    }

    /// The same, and gives up with an error once `must_stop` says so. That is asked between blocks.
    pub fn run_unless(&self, must_stop: &mut dyn FnMut() -> bool) -> Result<Rendered, Error> {
        self.0.run_unless(must_stop)
    }
}
