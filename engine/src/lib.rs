//! The core of Melisma: typed nodes, the patch language, and the scheduler that runs them.
//!
//! Data runs one way. A [`Source`] text is parsed into a [`Patch`], a [`Compiler`] checks it
//! into a [`Graph`], and a [`Processor`] runs that graph on any number of samples a call. A
//! [`Render`] runs one over a whole take, and a [`Swap`] moves one to another graph while it
//! sounds. Under both lies a [`Runner`], which takes whole blocks. This crate holds no voice DSP
//! and does no I/O.
//!
//! To write a node, import [`prelude`] and see [`declare!`].

mod block;
mod breakpoints;
mod built_in;
mod clock;
mod compile;
mod diagnostic;
mod fingerprint;
mod formula;
mod graph;
pub mod limits;
mod name_id;
mod node;
mod patch;
mod process;
mod quantity;
mod run;
mod runner;
mod signal;
mod source;
mod stretch;
mod swap;
mod unit;

pub use block::{Block, Event, TakeTime, TapView, fade_shape};
pub use breakpoints::Breakpoints;
pub use clock::Clock;
pub use compile::{Binding, Compiler, Library, NoLibrary, Options, Recording, SampleStream};
pub use diagnostic::{Cure, Diagnostic, Place, Report, did_you_mean, printable};
pub use graph::{
    Activity, Graph, KeyAddress, KeyValue, ListedKey, ListedNode, ListedNumber, ListedPort, ListedWire, Listing,
    NumberRange, Outline, OutlineNode, OutlineWire, Respelling, SetNumber, Sheet, Tap,
};
pub use name_id::NameId;
pub use node::{
    Choice, Declaration, Field, FieldKind, Flag, Hop, Input, Inputs, Io, Knob, KnobValues, Node, Output, Range, Reader,
    Refusal, Registry, Remark, Rng, Rows, Setting, Setup, Text, Writer,
};
pub use patch::{Param, ParamValue, Patch, PatchInput, decode_text};
pub use process::{Heard, ProcessError, Processor, Render, RenderError, RenderIo, RenderSettings};
pub use quantity::Quantity;
pub use run::{ParamError, Probe};
pub use runner::Runner;
pub use signal::{AnySignal, Audio, Control, PortType, Signal, Wired};
pub use source::Source;
pub use swap::{Changes, Swap};
pub use unit::Unit;

/// Everything a node's file needs.
pub mod prelude {
    pub use crate::{
        Audio, Choice, Clock, Control, Flag, Hop, Input, Inputs, Io, Knob, KnobValues, Node, Output, Reader, Refusal,
        Remark, Rng, Rows, Setting, Setup, Signal, Text, Unit, Writer, declare,
    };
}
