//! MIDI: reading a standard file, picking a part of it, and finding the note to sing.
//!
//! [`read`] gives a [`Song`], [`Song::pick`] narrows it to one part, and a [`Keyboard`] turns its
//! events, or live ones, into notes. [`Song::melody`] does that for a whole song.

mod choice;
mod keyboard;
mod melody;
mod message;
mod parse;
mod parts;
mod presses;
mod song;
#[cfg(test)]
mod tests;

pub use choice::{Choice, MidiFile};
pub use keyboard::Keyboard;
pub use message::Message;
pub use parse::read;
pub use song::{Event, Song};
