//! Typed handles to a node's fields. [`declare!`](crate::declare) makes them, and supplies the
//! `index` of each `new`.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::field::{Field, FieldKind, Range};
use super::unit_role::UnitRole;
use crate::signal::{Control, Wired};
use crate::unit::Unit;

macro_rules! handle {
    ($(#[doc = $doc:literal])+ $name:ident $(<$signal:ident>)?) => {
        $(#[doc = $doc])+
        #[derive(Debug)]
        pub struct $name $(<$signal>)? {
            pub(crate) index: usize,
            pub(crate) name: &'static str,
            pub(crate) kind: FieldKind,
            unit_role: UnitRole,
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
                Field { unit_role: self.unit_role, ..Field::new(self.name, doc, self.kind) }
            }

            const fn of_kind(index: usize, name: &'static str, kind: FieldKind) -> Self {
                Self { index, name, kind, unit_role: UnitRole::Own, $(signal: PhantomData::<$signal>,)? }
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
        Self::of_kind(index, name, FieldKind::Input { signal: Some(T::TYPE), optional: false })
    }

    /// Lets the input be left out.
    pub const fn optional(self) -> Self {
        Self { kind: FieldKind::Input { signal: Some(T::TYPE), optional: true }, ..self }
    }
}

impl<T: Wired> Inputs<T> {
    /// A list of at least one wire.
    pub const fn new(index: usize, name: &'static str) -> Self {
        Self::of_kind(index, name, FieldKind::Inputs(Some(T::TYPE)))
    }

    /// Its first wire, to ask [`Setup`](super::Setup) about.
    pub const fn first(self) -> Input<T> {
        Input::new(self.index, self.name)
    }
}

impl<T: Wired> Output<T> {
    /// An output. The first one declared is the one meant by the node's bare name.
    pub const fn new(index: usize, name: &'static str) -> Self {
        Self::of_kind(index, name, FieldKind::Output(Some(T::TYPE)))
    }
}

impl Output<Control> {
    /// Says what its numbers count. [`Unit::Ratio`] stands for an amplitude.
    pub const fn measures(self, unit: Unit) -> Self {
        Self { unit_role: UnitRole::Measures(unit), ..self }
    }

    /// Gives it the unit of the knobs that [share theirs](Knob::shares_unit), or if there are
    /// none, that of the last column of the node's rows.
    pub const fn shares_unit(self) -> Self {
        Self { unit_role: UnitRole::Shared, ..self }
    }
}

const fn range(unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Range {
    Range { unit, default, min: *bounds.start(), max: *bounds.end(), whole: false }
}

impl Knob {
    /// A written value outside `bounds` is refused; a wire is clamped to them.
    pub const fn new(index: usize, name: &'static str, unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Self {
        Self::of_kind(index, name, FieldKind::Knob(range(unit, default, bounds)))
    }

    /// For a knob of [`Unit::Any`]: all such knobs of the node are brought to one unit.
    pub const fn shares_unit(self) -> Self {
        Self { unit_role: UnitRole::Shared, ..self }
    }

    /// For a factor on the first knob that shares its unit. It may bring a unit of its own.
    pub const fn multiplies(self) -> Self {
        Self { unit_role: UnitRole::Factor, ..self }
    }

    /// For a knob of [`Unit::Any`]: it is brought to the unit of the first column of the node's rows.
    pub const fn looked_up(self) -> Self {
        Self { unit_role: UnitRole::LookedUp, ..self }
    }

    /// For a knob of [`Unit::Any`]: it counts what the node's choice `unit` names.
    pub const fn counts_chosen_unit(self) -> Self {
        Self { unit_role: UnitRole::Chosen, ..self }
    }
}

impl Setting {
    /// A value outside `bounds` is refused.
    pub const fn new(index: usize, name: &'static str, unit: Unit, default: f64, bounds: RangeInclusive<f64>) -> Self {
        Self::of_kind(index, name, FieldKind::Setting(range(unit, default, bounds)))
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
        Self::of_kind(index, name, FieldKind::Choice(words))
    }
}

impl Flag {
    /// A flag with its default.
    pub const fn new(index: usize, name: &'static str, default: bool) -> Self {
        Self::of_kind(index, name, FieldKind::Flag(default))
    }
}

impl Text {
    /// Text with its default.
    pub const fn new(index: usize, name: &'static str, default: &'static str) -> Self {
        Self::of_kind(index, name, FieldKind::Text(default))
    }
}

impl Rows {
    /// At least one row, each with a number in each of `units`.
    pub const fn new(index: usize, name: &'static str, units: &'static [Unit]) -> Self {
        Self::of_kind(index, name, FieldKind::Rows(units))
    }
}
