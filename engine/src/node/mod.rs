//! What a node is: its declaration, how it is built, and what it sees while it runs.

mod declaration;
mod fields;
mod hop;
mod io;
mod random;
mod registry;
mod setup;
mod signal;

pub(crate) use declaration::{Build, Role};
pub use declaration::{Declaration, Field, FieldKind, Range};
pub use fields::{Choice, Flag, Input, Inputs, Knob, Output, Rows, Setting, Text};
pub use hop::Hop;
pub use io::{Io, KnobValues, Reader, Writer};
pub use random::Rng;
pub use registry::Registry;
pub(crate) use registry::{INPUT_FEED, INPUT_OPTIONAL, INPUT_REFERENCE, INPUT_SIGNAL, SELECT_INDEX};
pub(crate) use setup::{Given, Traits};
pub use setup::{Refusal, Setup};
pub(crate) use signal::Layout;
pub use signal::{AnySignal, Audio, Control, PortType, Signal, Wired};

/// One stage of a graph. Declare its fields with [`declare!`](crate::declare).
pub trait Node: Send + 'static {
    /// Reads the settings and allocates all that processing will need.
    fn build(setup: &mut Setup) -> Result<Self, Refusal>
    where
        Self: Sized;

    /// Runs one block of frames, writing every sample of every audio and control output.
    ///
    /// It must not allocate, lock or do I/O, and its result must not depend on how the frames
    /// are divided into blocks.
    fn process(&mut self, io: Io);

    /// For a node that [closes a feedback loop](Setup::closes_loop): takes in the frame that the
    /// rest of the loop has just made.
    fn close_loop(&mut self, _io: Io) {}

    /// What the user should know about the signal that this node was given. Asked once it ends.
    fn remark(&self) -> Option<Remark> {
        None
    }
}

/// A node's word on the signal it was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The result stands, but may not be what was hoped for.
    Warning(String),
    /// There is no useful result.
    Failure(String),
}
