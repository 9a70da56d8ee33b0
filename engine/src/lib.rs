//! The core of Melisma: typed nodes, the patch language, and the scheduler that runs them.
//!
//! Data runs one way. A [`Source`] text is parsed into a [`Patch`], a [`Compiler`] checks it
//! into a [`Graph`], and a [`Runner`] runs that graph block by block. A [`Swap`] moves a runner
//! from one graph to the next while it sounds. This crate holds no voice DSP and does no I/O.
//!
//! To write a node, import [`prelude`] and see [`declare!`].

mod clock;
mod compile;
mod diagnostic;
mod graph;
pub mod limits;
mod node;
mod patch;
mod run;

pub use clock::Clock;
pub use compile::{Binding, Compiler, Library, NoLibrary, Options, Recording, SampleStream};
pub use diagnostic::{Diagnostic, Report, did_you_mean, printable};
pub use graph::{Graph, Outline, OutlineNode, OutlineWire, Tap};
pub use node::{
    AnySignal, Audio, Choice, Control, Declaration, Field, FieldKind, Flag, Hop, Input, Inputs, Io, Knob, KnobValues,
    Node, Output, PortType, Range, Reader, Refusal, Registry, Remark, Rng, Rows, Setting, Setup, Signal, Text, Wired,
    Writer,
};
pub use patch::{Param, Patch, PatchInput, Quantity, Source, Unit};
pub use run::{Block, Changes, Runner, Swap, TapView};

/// Everything a node's file needs.
pub mod prelude {
    pub use crate::{
        Audio, Choice, Clock, Control, Flag, Hop, Input, Inputs, Io, Knob, KnobValues, Node, Output, Reader, Refusal,
        Remark, Rng, Rows, Setting, Setup, Signal, Text, Unit, Writer, declare,
    };
}
