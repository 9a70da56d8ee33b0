//! What wires carry.

use std::any::{Any, TypeId};
use std::fmt;

use crate::Clock;
use crate::run::lane::{AnyLane, Lane};
use crate::run::plumbing::{self, AnyProcess, Fade};

/// The port type of sound: one number a sample.
#[derive(Clone, Copy, Debug)]
pub struct Audio;

/// The port type of a slowly changing number: one value a frame, reached at the frame's end.
#[derive(Clone, Copy, Debug)]
pub struct Control;

/// A port type whose value holds between updates, such as a filter or a spectrum.
///
/// A value that is fresh in some frame describes the instant at the end of the hop that starts
/// with that frame, so a reader can glide towards it with no latency of its own.
pub trait Signal: Any + Send + Sync + Sized {
    /// The type's name in patches and messages.
    const NAME: &'static str;

    /// How to write the mix of two values into a third, from 0 (all the first) to 1. A reload
    /// uses it to fade between wires. Without it, the reader is rebuilt and its output is faded.
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = None;

    /// The value of a wire before its first update, with room for any later one.
    fn new(clock: Clock) -> Self;

    /// Bytes that [`new`](Self::new) allocates.
    fn heap_bytes(_clock: Clock) -> usize {
        0
    }

    /// Copies without allocating.
    fn copy_from(&mut self, other: &Self);

    /// The headings of this value as a table.
    fn columns(&self) -> Vec<String>;

    /// Gives this value's table rows, if it has any; `time` is the instant it describes.
    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64]));
}

/// A [`Signal`] of a type known only at run time.
pub trait AnySignal: Any + Send + Sync {
    /// See [`Signal::columns`].
    fn table_columns(&self) -> Vec<String>;
    /// See [`Signal::rows`].
    fn table_rows(&self, time: f64, row: &mut dyn FnMut(&[f64]));
}

impl<T: Signal> AnySignal for T {
    fn table_columns(&self) -> Vec<String> {
        self.columns()
    }

    fn table_rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        self.rows(time, row);
    }
}

impl dyn AnySignal {
    /// The value, if it is a `T`.
    pub fn get<T: Signal>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}

/// Anything a wire can carry: [`Audio`], [`Control`] or a [`Signal`].
pub trait Wired: 'static {
    /// The type as a value.
    const TYPE: PortType;
}

impl Wired for Audio {
    const TYPE: PortType = PortType::of::<Self>("audio", Layout::Audio);
}

impl Wired for Control {
    const TYPE: PortType = PortType::of::<Self>("control", Layout::Control);
}

impl<T: Signal> Wired for T {
    const TYPE: PortType = PortType::of::<T>(
        T::NAME,
        Layout::Held(
            &const {
                HeldOps {
                    lane: |clock, frames| Box::new(Lane::<T>::new(clock, frames)),
                    bytes: |clock| size_of::<T>() + T::heap_bytes(clock),
                    delay: plumbing::held_delay::<T>,
                    fader: if T::BLEND.is_some() { Some(plumbing::held_fader::<T>) } else { None },
                    frozen: plumbing::held_constant::<T>,
                }
            },
        ),
    );
}

/// The type of a port.
#[derive(Clone, Copy)]
pub struct PortType {
    name: &'static str,
    id: fn() -> TypeId,
    pub(crate) layout: Layout,
}

impl PortType {
    const fn of<T: 'static>(name: &'static str, layout: Layout) -> Self {
        Self { name, id: TypeId::of::<T>, layout }
    }

    /// The type's name in patches and messages.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The headings of its table, for when no value has come to ask.
    pub fn columns(self, clock: Clock) -> Vec<String> {
        match self.layout {
            Layout::Held(ops) => (ops.lane)(clock, 1).value(0).0.table_columns(),
            _ => vec!["time".to_owned(), "value".to_owned()],
        }
    }

    /// Bytes that one frame takes on a wire.
    pub(crate) fn frame_bytes(self, clock: Clock) -> usize {
        match self.layout {
            Layout::Audio => clock.frame() * size_of::<f32>(),
            Layout::Control => size_of::<f32>(),
            Layout::Held(ops) => (ops.bytes)(clock),
        }
    }
}

impl PartialEq for PortType {
    fn eq(&self, other: &Self) -> bool {
        (self.id)() == (other.id)()
    }
}

impl fmt::Debug for PortType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Layout {
    Audio,
    Control,
    Held(&'static HeldOps),
}

/// How the engine makes its own parts for a [`Signal`] that it does not know.
pub(crate) struct HeldOps {
    pub lane: fn(Clock, usize) -> Box<dyn AnyLane>,
    pub bytes: fn(Clock) -> usize,
    pub delay: fn(Clock, usize) -> AnyProcess,
    pub fader: Option<fn(Fade) -> AnyProcess>,
    pub frozen: fn(Clock, Option<&dyn AnySignal>) -> AnyProcess,
}
