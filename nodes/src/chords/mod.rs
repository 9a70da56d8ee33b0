//! Several notes at once.

mod chord;
mod voice;

use crate::family::family;

family![chord::NotesAsChord, voice::ChordVoice];
