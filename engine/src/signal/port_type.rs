//! The type of a port, as a value that the compiler can compare and make buffers from.

use std::any::{Any, TypeId};
use std::fmt;

use super::held_buffer::{AnyHeldBuffer, HeldBuffer};
use super::value::{AnySignal, Audio, Control, Signal};
use crate::clock::Clock;

/// Anything a wire can carry: [`Audio`], [`Control`] or a [`Signal`].
pub trait Wired: 'static {
    /// The type as a value.
    const TYPE: PortType;
}

impl Wired for Audio {
    const TYPE: PortType = PortType::of::<Self>("audio", Storage::Audio);
}

impl Wired for Control {
    const TYPE: PortType = PortType::of::<Self>("control", Storage::Control);
}

impl<T: Signal> Wired for T {
    const TYPE: PortType = PortType::of::<T>(T::NAME, Storage::Held(&const { HeldType::of::<T>() }));
}

/// The type of a port.
#[derive(Clone, Copy)]
pub struct PortType {
    name: &'static str,
    id: fn() -> TypeId,
    pub(crate) storage: Storage,
}

impl PortType {
    const fn of<T: 'static>(name: &'static str, storage: Storage) -> Self {
        Self { name, id: TypeId::of::<T>, storage }
    }

    /// The type's name in patches and messages.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The headings of its table, for when no value has come to ask.
    pub fn columns(self, clock: Clock) -> Vec<String> {
        match self.storage {
            Storage::Held(held) => (held.new_value)(clock).table_columns(),
            Storage::Audio | Storage::Control => vec!["time".to_owned(), "value".to_owned()],
        }
    }

    /// A value with room for any other of this type. Audio and control have none: they are numbers.
    pub fn new_value(self, clock: Clock) -> Option<Box<dyn AnySignal>> {
        match self.storage {
            Storage::Held(held) => Some((held.new_value)(clock)),
            Storage::Audio | Storage::Control => None,
        }
    }

    /// Copies a value without allocating. It panics unless both are of this type.
    pub fn copy_value(self, into: &mut dyn AnySignal, from: &dyn AnySignal) {
        if let Storage::Held(held) = self.storage {
            (held.copy)(into, from);
        }
    }

    pub(crate) fn is_held(self) -> bool {
        matches!(self.storage, Storage::Held(_))
    }

    /// Bytes that one frame takes on a wire.
    pub(crate) fn frame_bytes(self, clock: Clock) -> usize {
        match self.storage {
            Storage::Audio => clock.frame() * size_of::<f32>(),
            Storage::Control => size_of::<f32>(),
            Storage::Held(held) => (held.value_bytes)(clock),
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

/// The kind of buffer that a wire needs.
#[derive(Clone, Copy)]
pub(crate) enum Storage {
    Audio,
    Control,
    Held(&'static HeldType),
}

type Blend = fn(into: &mut dyn AnySignal, from: &dyn AnySignal, to: &dyn AnySignal, share: f32);

/// What the engine can do with a [`Signal`] whose type it does not know.
pub(crate) struct HeldType {
    pub new_buffer: fn(Clock, frames: usize) -> Box<dyn AnyHeldBuffer>,
    pub new_value: fn(Clock) -> Box<dyn AnySignal>,
    pub value_bytes: fn(Clock) -> usize,
    pub copy: fn(into: &mut dyn AnySignal, from: &dyn AnySignal),
    pub exchange: fn(&mut dyn AnySignal, &mut dyn AnySignal),
    pub blend: Option<Blend>,
}

impl HeldType {
    const fn of<T: Signal>() -> Self {
        Self {
            new_buffer: |clock, frames| Box::new(HeldBuffer::<T>::new(clock, frames)),
            new_value: |clock| Box::new(T::new(clock)),
            value_bytes: |clock| size_of::<T>() + T::heap_bytes(clock),
            copy: |into, from| typed_mut::<T>(into).copy_from(typed(from)),
            exchange: |a, b| std::mem::swap(typed_mut::<T>(a), typed_mut(b)),
            blend: if T::BLEND.is_some() { Some(blend::<T>) } else { None },
        }
    }
}

fn blend<T: Signal>(into: &mut dyn AnySignal, from: &dyn AnySignal, to: &dyn AnySignal, share: f32) {
    if let Some(blend) = T::BLEND {
        blend(typed_mut(into), typed(from), typed(to), share);
    }
}

const TYPES_ARE_CHECKED: &str = "the compiler joins only ports of one type";

fn typed<T: Signal>(value: &dyn AnySignal) -> &T {
    value.get().expect(TYPES_ARE_CHECKED)
}

fn typed_mut<T: Signal>(value: &mut dyn AnySignal) -> &mut T {
    (value as &mut dyn Any).downcast_mut().expect(TYPES_ARE_CHECKED)
}
