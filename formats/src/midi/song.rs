//! What a MIDI file holds.

use super::message::Message;

/// A message at its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// From the start of the song.
    pub seconds: f64,
    /// Counted from 0.
    pub track: usize,
    /// Counted from 0.
    pub channel: u8,
    /// What happens.
    pub message: Message,
}

/// A MIDI file, or a part of one.
#[derive(Clone, Debug, Default)]
pub struct Song {
    /// In order of time.
    pub events: Vec<Event>,
    /// One for each track; empty if it has none.
    pub track_names: Vec<String>,
    /// The tracks that have lyrics.
    pub(super) lyric_tracks: Vec<usize>,
    /// When the last track ends.
    pub seconds: f64,
    /// Where the file is off the standard, and which of several parts was picked.
    pub warnings: Vec<String>,
}
