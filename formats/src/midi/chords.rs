//! The notes of a song, for several voices.

use anyhow::{Result, ensure};
use melisma_nodes::signals::Chord;

use super::keyboard::Keyboard;
use super::song::Song;

/// Keeps the list of a file with very many events within some hundred megabytes.
const MOST_CHANGES: usize = 500_000;

impl Song {
    /// Each change of chord in a [picked](Self::pick) song, with its time in seconds. The first and
    /// the last are empty.
    pub fn chords(&self) -> Result<Vec<(f64, Chord)>> {
        let mut keyboard = Keyboard::default();
        let mut changes = vec![(0.0, Chord::default())];
        let mut sounding = Chord::default();
        for at_one_time in self.events.chunk_by(|a, b| a.seconds == b.seconds) {
            for event in at_one_time {
                keyboard.apply(event.channel, event.message);
            }
            let chord = Chord::of(keyboard.held());
            if chord != sounding {
                sounding = chord;
                changes.push((at_one_time[0].seconds, chord));
            }
            ensure!(changes.len() <= MOST_CHANGES, "its chords change more than the limit of {MOST_CHANGES} times");
        }
        ensure!(changes.len() > 1, "it holds no notes that last any time");
        // The pedal may never come up.
        if !sounding.notes().is_empty() {
            changes.push((self.seconds, Chord::default()));
        }
        Ok(changes)
    }
}
