//! The trait that every node implements.

use super::io::Io;
use super::setup::{Refusal, Setup};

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
