//! The one description of a node, from which checks and documentation are made.

use super::field::Field;
use super::interface::Node;
use super::setup::{Refusal, Setup};

/// Declares a node: its name in patches, its documentation and its fields.
///
/// Each field becomes a constant that the node passes to [`Setup`] and [`Io`](crate::Io), and
/// the node gains a `declaration()` to add to a [`Registry`](crate::Registry).
///
/// ```
/// use melisma_engine::prelude::*;
///
/// declare! {
///     /// Turns a sound upside down.
///     Flip as "flip";
///     /// The sound.
///     IN = Input<Audio>("in");
///     /// The sound, negated.
///     OUT = Output<Audio>("out");
/// }
///
/// pub struct Flip;
///
/// impl Node for Flip {
///     fn build(_: &mut Setup) -> Result<Self, Refusal> {
///         Ok(Self)
///     }
///
///     fn process(&mut self, io: Io) {
///         for (y, x) in io.audio_out(OUT).iter_mut().zip(&*io.audio(IN)) {
///             *y = -x;
///         }
///     }
/// }
///
/// melisma_engine::Registry::new().add("mine", [Flip::declaration()]);
/// ```
#[macro_export]
macro_rules! declare {
    (
        $(#[doc = $doc:literal])+
        $node:ident as $name:literal $(, $property:ident)*;
        $(
            $(#[doc = $field_doc:literal])+
            $field:ident = $kind:ident $(<$signal:ty>)? ($($argument:expr),*) $(.$option:ident($($detail:expr),*))*;
        )+
    ) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum FieldIndex { $($field),+ }

        $(
            const $field: $kind $(<$signal>)? =
                $kind::new(FieldIndex::$field as usize, $($argument),*) $(.$option($($detail),*))*;
        )+

        impl $node {
            /// This node's entry for a registry.
            pub fn declaration() -> $crate::Declaration {
                let fields = vec![$($field.field(concat!($($field_doc),+))),+];
                $crate::Declaration::new::<Self>($name, concat!($($doc, "\n"),+), fields)
                    $(.$property())*
            }
        }
    };
}

pub(crate) type BuildNode = fn(&mut Setup) -> Result<Box<dyn Node>, Refusal>;

/// A node type.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub(crate) name: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) family: &'static str,
    pub(crate) fields: Vec<Field>,
    pub(crate) role: Role,
    pub(crate) is_summary: bool,
    pub(crate) breaks_cycles: bool,
    pub(crate) works_in_place: bool,
    pub(crate) joins_channels: bool,
    pub(crate) needs_an_input: bool,
}

/// Nodes other than `Process` are resolved by the compiler and cost nothing at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    Process(BuildNode),
    Input,
    Output,
    Select,
    FirstOf,
}

impl Declaration {
    /// Used by [`declare!`](crate::declare).
    pub fn new<N: Node>(name: &'static str, doc: &'static str, fields: Vec<Field>) -> Self {
        let role = Role::Process(|setup| Ok(Box::new(N::build(setup)?)));
        Self::with_role(name, doc, fields, role)
    }

    pub(crate) fn with_role(name: &'static str, doc: &'static str, fields: Vec<Field>, role: Role) -> Self {
        Self {
            name,
            doc,
            family: "",
            fields,
            role,
            is_summary: false,
            breaks_cycles: false,
            works_in_place: false,
            joins_channels: false,
            needs_an_input: false,
        }
    }

    /// Marks a node whose last value sums up all it has heard. Fed by a reference input, it runs
    /// at load and hands that value on as a constant.
    pub fn summary(self) -> Self {
        Self { is_summary: true, ..self }
    }

    /// Marks a node that can close a feedback loop through its first field.
    pub fn breaks_cycles(self) -> Self {
        Self { breaks_cycles: true, ..self }
    }

    /// Marks a node whose first field is an audio input and whose last is an audio output, which
    /// it reaches through [`Io::in_place`](crate::Io::in_place) only. They may then share a buffer.
    pub fn in_place(self) -> Self {
        Self { works_in_place: true, ..self }
    }

    /// Marks a node that runs once for all channels. Its [`Inputs`](crate::Inputs) list then holds
    /// every channel of every wire in it, and its other inputs hear the first channel.
    pub fn joins_channels(self) -> Self {
        Self { joins_channels: true, ..self }
    }

    /// Marks a node whose inputs are each optional, and which needs one of them. It drops out with
    /// a missing input of the patch, as a node with a required input does.
    pub fn needs_an_input(self) -> Self {
        Self { needs_an_input: true, ..self }
    }

    /// The value of `type` in a patch.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The group it is listed under.
    pub fn family(&self) -> &'static str {
        self.family
    }

    /// The documentation, a paragraph an item. The first says what the node does.
    pub fn paragraphs(&self) -> Vec<String> {
        let join = |paragraph: &str| paragraph.split_whitespace().collect::<Vec<_>>().join(" ");
        self.doc.split("\n\n").map(join).collect()
    }

    /// Inputs, parameters and outputs, in the order declared.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The names of the fields that a patch may give.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().filter(|field| !field.is_output()).map(|field| field.name)
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.fields.iter().enumerate().filter(|(_, field)| field.is_output())
    }
}
