//! Notes as labelled intervals.

use melisma_engine::Writer;

use crate::dsp::midi_note::hz_to_note;
use crate::signals::{Interval, Intervals};

const A4_HZ: f32 = 440.0;

/// With flats, since many readers of CSV take `#` for the start of a comment.
const NAMES: [&str; 12] = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"];

/// Such as `Db4`. It is written without allocating.
struct NoteName {
    letters: [u8; 3],
    length: usize,
}

impl NoteName {
    fn new(note: u32) -> Self {
        let name = NAMES[note as usize % 12].as_bytes();
        let octave = (note / 12).clamp(1, 10) - 1;
        let mut letters = [b'0' + octave as u8; 3];
        letters[..name.len()].copy_from_slice(name);
        Self { letters, length: name.len() + 1 }
    }

    fn as_str(&self) -> &str {
        str::from_utf8(&self.letters[..self.length]).unwrap_or_default()
    }
}

struct SoundingNote {
    start: f64,
    summed_notes: f64,
    frames: u32,
}

pub(super) struct NoteIntervals {
    shortest_seconds: f64,
    sounding: Option<SoundingNote>,
}

impl NoteIntervals {
    pub fn new(shortest_seconds: f64) -> Self {
        Self { shortest_seconds, sounding: None }
    }

    /// Takes the note's pitch in the frame that starts at `seconds`, and gives a value if anything has changed.
    pub fn advance(
        &mut self,
        hz: Option<f32>,
        is_new: bool,
        seconds: f64,
        output: &mut Writer<Intervals>,
        frame: usize,
    ) {
        let is_change = hz.is_some() != self.sounding.is_some() || (hz.is_some() && is_new);
        if is_change {
            let ended = self.sounding.take().filter(|note| seconds - note.start >= self.shortest_seconds);
            let named = ended.map(|note| (note.start, note.name()));
            let ended =
                named.as_ref().map(|(start, name)| Interval { start: *start, end: seconds, label: name.as_str() });
            output.emit(frame).set(hz.is_some(), ended);
        }
        if let Some(hz) = hz {
            let note = self.sounding.get_or_insert(SoundingNote { start: seconds, summed_notes: 0.0, frames: 0 });
            note.summed_notes += f64::from(hz_to_note(hz, A4_HZ));
            note.frames += 1;
        }
    }
}

impl SoundingNote {
    fn name(&self) -> NoteName {
        NoteName::new((self.summed_notes / f64::from(self.frames)).round() as u32)
    }
}
