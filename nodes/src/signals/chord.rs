use melisma_engine::{Clock, Signal};

use super::notes::Note;
use super::table::headings;

/// All the notes that are sounding now, oldest first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chord {
    notes: [Note; Self::MOST_NOTES],
    count: usize,
}

impl Chord {
    /// Past this many, the oldest are left out.
    pub const MOST_NOTES: usize = 32;

    /// Takes the notes oldest first. It does not allocate.
    pub fn of(notes: impl IntoIterator<Item = Note>) -> Self {
        let mut chord = Self::default();
        for note in notes {
            if chord.count == Self::MOST_NOTES {
                chord.notes.rotate_left(1);
                chord.count -= 1;
            }
            chord.notes[chord.count] = note;
            chord.count += 1;
        }
        chord
    }

    /// Its notes.
    pub fn notes(&self) -> &[Note] {
        &self.notes[..self.count]
    }
}

impl Signal for Chord {
    const NAME: &'static str = "chords";

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        headings(["time", "note", "f0", "level"])
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        for note in self.notes() {
            note.rows(time, row);
        }
    }
}
