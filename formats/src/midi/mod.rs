//! MIDI: reading a standard file, picking a part of it, and finding the note to sing.
//!
//! [`read`] gives a [`Song`], [`Song::pick`] narrows it to one part, and a [`Keyboard`] turns its
//! events, or live ones, into notes. [`Song::melody`] and [`Song::chords`] do that for a whole song.

mod choice;
mod chords;
mod controller;
mod keyboard;
mod melody;
mod message;
mod parse;
mod parts;
mod presses;
mod song;
#[cfg(test)]
mod tests;
mod write;

pub use choice::Choice;
pub use controller::is_housekeeping;
pub use keyboard::Keyboard;
pub use message::Message;
pub use parse::read;
pub use song::{Event, Song};
pub use write::{SungNote, write};
