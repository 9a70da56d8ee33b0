//! The notes of a song, for one voice.

use std::collections::HashSet;

use anyhow::{Result, bail};
use melisma_nodes::signals::Note;

use super::keyboard::{CHORD_SECONDS, Keyboard};
use super::presses::{Press, presses};
use super::song::Song;

/// A note that goes on for longer than this over a lower one is being held, and not left late.
const LONGEST_LEGATO_OVERLAP_SECONDS: f64 = 0.3;

impl Song {
    /// Each change of note in a [picked](Self::pick) song, with its time in seconds. The first and
    /// the last are rests.
    pub fn melody(&self) -> Result<Vec<(f64, Note)>> {
        let accompaniment = accompaniment(&presses(&self.events));
        let mut keyboard = Keyboard::default();
        let mut changes = vec![(0.0, Note::default())];
        let mut sung = Note::default();
        for (index, event) in self.events.iter().enumerate() {
            keyboard.set_time(event.seconds);
            if accompaniment.contains(&index) {
                keyboard.apply_as_accompaniment(event.channel, event.message);
            } else {
                keyboard.apply(event.channel, event.message);
            }
            let is_last_at_its_time = self.events.get(index + 1).is_none_or(|next| next.seconds > event.seconds);
            if is_last_at_its_time && keyboard.note() != sung {
                sung = keyboard.note();
                changes.push((event.seconds, sung));
            }
        }
        if changes.len() == 1 {
            let reasons: String = self.warnings.iter().map(|warning| format!("; {warning}")).collect();
            bail!("it holds no notes that last any time{reasons}");
        }
        // The pedal may never come up.
        if sung.hz > 0.0 {
            changes.push((self.seconds, Note::default()));
        }
        Ok(changes)
    }
}

/// The events that start a note beneath one that is being held. A live keyboard cannot tell these
/// from legato, but a file says when the higher note will end.
fn accompaniment(presses: &[Press]) -> HashSet<usize> {
    let mut indices = HashSet::new();
    let mut down: Vec<&Press> = Vec::new();
    for press in presses {
        down.retain(|earlier| earlier.end_seconds > press.start_seconds);
        let is_held_above = |earlier: &&Press| {
            let overlap_seconds = earlier.end_seconds - press.start_seconds;
            let is_left_late =
                overlap_seconds <= LONGEST_LEGATO_OVERLAP_SECONDS && earlier.end_seconds < press.end_seconds;
            let is_same_chord = press.start_seconds - earlier.start_seconds <= CHORD_SECONDS;
            earlier.key > press.key && !is_same_chord && !is_left_late
        };
        if down.iter().any(is_held_above) {
            indices.insert(press.index);
        }
        down.push(press);
    }
    indices
}
