//! Inputs other than audio: tables, MIDI, labels and tracks, as the values of a wire.

mod file;
mod interval_player;
pub mod live_notes;
mod named_part;
mod note_table;
mod pitch_holes;
mod pitch_player;

pub(crate) use file::read_control;
pub use file::{STORED_SIGNALS, Stored};
pub use named_part::NamedPart;
