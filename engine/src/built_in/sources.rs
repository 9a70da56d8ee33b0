//! Nodes with no inputs: constants, and values that the host supplies.

use std::sync::Arc;

use super::closure::{NodeFactory, OUT, node, output};
use crate::block::{Event, TakeTime};
use crate::breakpoints::Breakpoints;
use crate::clock::Clock;
use crate::node::{Hop, Node};
use crate::signal::{AnySignal, HeldType, PortType, Signal, Storage};

/// A value that a wire keeps for ever.
pub(crate) enum Constant {
    Silence,
    Number(f32),
    Held(&'static HeldType, Box<dyn AnySignal>),
}

impl Constant {
    /// What a wire of this type carries before its first update.
    pub fn initial(signal: PortType, clock: Clock) -> Self {
        match signal.storage {
            Storage::Audio => Self::Silence,
            Storage::Control => Self::Number(0.0),
            Storage::Held(held) => Self::Held(held, (held.new_value)(clock)),
        }
    }

    /// Takes a value that a wire of its own type has carried.
    pub fn copy_from(&mut self, value: &dyn AnySignal) {
        if let Self::Held(held, kept) = self {
            (held.copy)(&mut **kept, value);
        }
    }

    pub fn into_factory(self) -> NodeFactory {
        match self {
            Self::Silence => Arc::new(|| node(|io| io.audio_out(output()).fill(0.0))),
            Self::Number(number) => Arc::new(move || node(move |io| io.control_out(output()).fill(number))),
            Self::Held(held, value) => {
                let value: Arc<dyn AnySignal> = value.into();
                Arc::new(move || held_constant(held, value.clone()))
            }
        }
    }
}

fn held_constant(held: &'static HeldType, value: Arc<dyn AnySignal>) -> Box<dyn Node> {
    let mut has_emitted = false;
    node(move |io| {
        let mut output = io.held_buffer_mut(OUT);
        for frame in io.block_frames() {
            if has_emitted {
                output.repeat(frame);
            } else {
                (held.copy)(output.emit_any(frame), &*value);
                has_emitted = true;
            }
        }
    })
}

/// Asks the host for a value every `hop_frames`.
pub(crate) fn host_values<T: Signal>(
    hop_frames: usize,
    value_at: Arc<impl Fn(TakeTime, &mut T) + Send + Sync + 'static>,
) -> Box<dyn Node> {
    let mut hop = Hop::every(hop_frames);
    node(move |io| {
        let mut output = io.write(output::<T>());
        for frame in 0..io.frames() {
            if hop.is_due(io, frame) {
                // A held value describes the end of its hop.
                let rest_of_hop = (hop_frames - 1) as f64 * io.clock().frame_seconds();
                value_at(io.take_time(frame + 1).later(rest_of_hop), output.emit(frame));
            }
        }
    })
}

/// Lets the host follow the take from frame to frame.
pub(crate) fn host_follower<T: Signal>(
    mut follow: impl FnMut(TakeTime, bool, &mut T) + Send + 'static,
) -> Box<dyn Node> {
    node(move |io| {
        let mut output = io.write(output::<T>());
        for frame in 0..io.frames() {
            follow(io.take_time(frame + 1), io.is_end(frame), output.emit(frame));
        }
    })
}

/// A control that depends only on the take's time, at the end of each frame.
pub(crate) fn control_of_time(mut value_at: impl FnMut(TakeTime) -> f32 + Send + 'static) -> Box<dyn Node> {
    node(move |io| io.fill_control(output(), |frame| value_at(io.take_time(frame + 1))))
}

/// Follows the host's points.
pub(crate) fn host_control(points: Breakpoints) -> Box<dyn Node> {
    control_of_time(move |time| time.blend(|seconds| points.at(seconds)) as f32)
}

/// Lets the host turn each frame's events into a value.
pub(crate) fn host_events<T: Signal>(mut follow: impl FnMut(f64, &[Event], &mut T) + Send + 'static) -> Box<dyn Node> {
    node(move |io| {
        let mut output = io.write(output::<T>());
        for frame in 0..io.frames() {
            follow(io.seconds(frame), io.events(frame), output.emit(frame));
        }
    })
}
