//! The node types that only route wires. The compiler resolves them, so they never run.

use super::declaration::{Declaration, Role};
use super::field::{Field, FieldKind};
use super::handles::{Flag, Setting, Text};
use super::unit_role::UnitRole;
use crate::limits;
use crate::unit::Unit;

/// Positions of the fields of `input`.
pub(crate) const INPUT_OPTIONAL: usize = 0;
pub(crate) const INPUT_REFERENCE: usize = 1;
pub(crate) const INPUT_SIGNAL: usize = 2;
pub(crate) const INPUT_CHANNEL: usize = 3;
pub(crate) const INPUT_OUT: usize = 4;
/// The position of `in` in `output`, `select` and `first_of`.
pub(crate) const ROUTED_WIRES: usize = 0;
pub(crate) const SELECT_INDEX: usize = 1;

/// The value of an input's `channel`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ChannelChoice {
    /// Counted from 0.
    One {
        channel: usize,
    },
    Mix,
}

impl ChannelChoice {
    pub fn parse(text: &str) -> Option<Self> {
        match text.parse::<usize>() {
            Ok(number @ 1..=limits::CHANNELS) => Some(Self::One { channel: number - 1 }),
            _ => (text == "mix").then_some(Self::Mix),
        }
    }
}

pub(super) fn declarations() -> [Declaration; 4] {
    let out = |doc: &'static str| Field::new("out", doc, FieldKind::Output(None));
    let list = |doc: &'static str| Field::new("in", doc, FieldKind::Inputs(None));
    let index = Setting::new(SELECT_INDEX, "index", Unit::Plain, 0.0, 0.0..=1000.0).whole();
    [
        Declaration::with_role(
            "input",
            "A way into the patch: a recording, the microphone, or a wire of the patch \
             that includes this one.",
            vec![
                Flag::new(INPUT_OPTIONAL, "optional", false)
                    .field("Lets the patch run without it. Nodes that need it then drop out; see `first_of`."),
                Flag::new(INPUT_REFERENCE, "reference", false)
                    .field("Studies the whole recording before the sound starts. It must end in a summary node, such as `average_filter`."),
                Text::new(INPUT_SIGNAL, "signal", "audio").field("The port type it carries."),
                Text::new(INPUT_CHANNEL, "channel", "all").field(
                    "The one channel to read, counted from 1, or `mix` for their mean. With `all`, each channel \
                     runs through the nodes that follow on its own.",
                ),
                Field { unit_role: UnitRole::Shared, ..out("What came in.") },
            ],
            Role::Input,
        ),
        Declaration::with_role(
            "output",
            "A way out of the patch. The first one is what is written or played unless another is named.",
            vec![list("The wire to hand out, or a list of audio wires with one for each channel."), out("The same.")],
            Role::Output,
        ),
        Declaration::with_role(
            "select",
            "Picks one wire out of a list. The branches not picked do not run.",
            vec![list("The wires to pick from."), index.field("Which one, counted from 0."), out("The picked wire.")],
            Role::Select,
        ),
        Declaration::with_role(
            "first_of",
            "Picks the first wire that does not depend on a missing optional input.",
            vec![list("The wires, in order of preference."), out("The first that is there.")],
            Role::FirstOf,
        ),
    ]
}
