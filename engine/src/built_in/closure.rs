//! What the engine's own nodes share: they are closures, with their fields in fixed positions.

use std::sync::Arc;

use crate::node::{Input, Io, Knob, Node, Output, Refusal, Setup};
use crate::signal::Wired;
use crate::unit::Unit;

/// Makes a new instance of one node of a graph, in its first state.
pub(crate) type NodeFactory = Arc<dyn Fn() -> Box<dyn Node> + Send + Sync>;

/// The fields: the output, the input, and for a fader the input that it fades to.
pub(crate) const OUT: usize = 0;
pub(crate) const FROM: usize = 1;
pub(super) const TO: usize = 2;

pub(super) const fn input<T: Wired>(field: usize) -> Input<T> {
    Input::new(field, "")
}

pub(super) const fn output<T: Wired>() -> Output<T> {
    Output::new(OUT, "")
}

pub(super) const fn control_input(field: usize) -> Knob {
    Knob::new(field, "", Unit::Plain, 0.0, f32::MIN as f64..=f32::MAX as f64)
}

struct ClosureNode<F>(F);

impl<F: FnMut(Io) + Send + 'static> Node for ClosureNode<F> {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Err(Refusal::new("type", "only the engine makes this node"))
    }

    fn process(&mut self, io: Io) {
        (self.0)(io);
    }
}

pub(super) fn node(process: impl FnMut(Io) + Send + 'static) -> Box<dyn Node> {
    Box::new(ClosureNode(process))
}

/// Does nothing. It stands in for a node that a swap will bring, and for an input that the host fills.
pub(crate) fn placeholder() -> Box<dyn Node> {
    node(|_| {})
}
