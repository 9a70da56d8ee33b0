//! Typed handles to a node's fields. [`declare!`](crate::declare) makes them, and supplies the
//! `index` of each `new`.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::field::{Field, FieldKind, Range};
use crate::signal::Wired;
use crate::unit::Unit;

macro_rules! handle {
    ($(#[doc = $doc:literal])+ $name:ident $(<$signal:ident>)?) => {
        $(#[doc = $doc])+
        #[derive(Debug)]
        pub struct $name $(<$signal>)? {
            pub(crate) index: usize,
            pub(crate) name: &'static str,
            pub(crate) kind: FieldKind,
            $(signal: PhantomData<$signal>,)?
        }

        impl $(<$signal>)? Clone for $name $(<$signal>)? {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl $(<$signal>)? Copy for $name $(<$signal>)? {}

        impl $(<$signal>)? $name $(<$signal>)? {
            /// The field's entry in a declaration.
            pub fn field(self, doc: &'static str) -> Field {
                Field::new(self.name, doc, self.kind)
            }

            /// The field's key in a patch.
            pub const fn name(self) -> &'static str {
                self.name
            }
        }
    };
}

handle! {
    /// A port that takes one wire.
    Input<T>
}
handle! {
    /// A port that takes a list of wires.
    Inputs<T>
}
handle! {
    /// A port that wires start from.
    Output<T>
}
handle! {
    /// A number that glides when the patch changes it, and that also takes a control wire.
    Knob
}
handle! {
    /// A number that is read once, when the node is built.
    Setting
}
handle! {
    /// One word out of a few.
    Choice
}
handle! {
    /// True or false.
    Flag
}
handle! {
    /// Text that the node parses itself.
    Text
}
handle! {
    /// A list of rows of numbers.
    Rows
}

impl<T: Wired> Input<T> {
    /// An input that must be wired.
    pub const fn new(index: usize, name: &'static str) -> Self {
        let kind = FieldKind::Input { signal: Some(T::TYPE), optional: false };
        Self { index, name, kind, signal: PhantomData }
    }

    /// Lets the input be left out.
    pub const fn optional(self) -> Self {
        Self { kind: FieldKind::Input { signal: Some(T::TYPE), optional: true }, ..self }
    }
}

impl<T: Wired> Inputs<T> {
    /// A list of at least one wire.
    pub const fn new(index: usize, name: &'static str) -> Self {
        Self { index, name, kind: FieldKind::Inputs(Some(T::TYPE)), signal: PhantomData }
    }
}

impl<T: Wired> Output<T> {
    /// An output. The first one declared is the one meant by the node's bare name.
    pub const fn new(index: usize, name: &'static str) -> Self {
        Self { index, name, kind: FieldKind::Output(Some(T::TYPE)), signal: PhantomData }
    }
}

const fn range(unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Range {
    Range { unit, default, min: *bounds.start(), max: *bounds.end(), whole: false }
}

impl Knob {
    /// A written value outside `bounds` is refused; a wire is clamped to them.
    pub const fn new(index: usize, name: &'static str, unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Self {
        Self { index, name, kind: FieldKind::Knob(range(unit, default, bounds)) }
    }
}

impl Setting {
    /// A value outside `bounds` is refused.
    pub const fn new(index: usize, name: &'static str, unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Self {
        Self { index, name, kind: FieldKind::Setting(range(unit, default, bounds)) }
    }

    /// Refuses fractions.
    pub const fn whole(mut self) -> Self {
        if let FieldKind::Setting(range) = &mut self.kind {
            range.whole = true;
        }
        self
    }
}

impl Choice {
    /// The first word is the default.
    pub const fn new(index: usize, name: &'static str, words: &'static [&'static str]) -> Self {
        Self { index, name, kind: FieldKind::Choice(words) }
    }
}

impl Flag {
    /// A flag with its default.
    pub const fn new(index: usize, name: &'static str, default: bool) -> Self {
        Self { index, name, kind: FieldKind::Flag(default) }
    }
}

impl Text {
    /// Text with its default.
    pub const fn new(index: usize, name: &'static str, default: &'static str) -> Self {
        Self { index, name, kind: FieldKind::Text(default) }
    }
}

impl Rows {
    /// At least one row, each with a number in each of `units`.
    pub const fn new(index: usize, name: &'static str, units: &'static [Unit]) -> Self {
        Self { index, name, kind: FieldKind::Rows(units) }
    }
}
