//! What a node is: its declaration, how it is built, and what it sees while it runs.

mod declaration;
mod field;
mod handles;
mod hop;
mod interface;
mod io;
mod random;
mod registry;
pub(crate) mod routing;
mod setup;
mod unit_role;
mod values;

pub use declaration::Declaration;
pub(crate) use declaration::{BuildNode, Role};
pub use field::{Field, FieldKind, Range};
pub use handles::{Choice, Flag, Input, Inputs, Knob, Output, Rows, Setting, Text};
pub use hop::Hop;
pub use interface::{Node, Remark};
pub use io::Io;
pub use random::Rng;
pub use registry::Registry;
pub(crate) use setup::{FieldValue, NodeProperties};
pub use setup::{Refusal, Setup};
pub(crate) use unit_role::UnitRole;
pub use values::{KnobValues, Reader, Writer};
