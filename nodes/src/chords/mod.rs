//! Several notes at once.

mod chart_voice;
mod chord;
mod symbol;
mod voice;

use crate::family::family;

family![chord::NotesAsChord, voice::ChordVoice, chart_voice::ChartVoice];
