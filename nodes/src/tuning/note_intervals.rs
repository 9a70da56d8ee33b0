//! Notes as labelled intervals.

use crate::dsp::median::RunningMedian;
use crate::dsp::midi_note::hz_to_note;
use crate::signals::{Interval, Intervals, Pitch};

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

pub(super) struct NoteIntervals {
    shortest_seconds: f64,
    /// When the note that is sounding began.
    start: Option<f64>,
    is_held: bool,
    /// Of its pitch in Hz. A `report` takes the same median, so that a row's label agrees with its `f0`.
    median: RunningMedian,
}

impl NoteIntervals {
    pub fn new(shortest_seconds: f64) -> Self {
        Self { shortest_seconds, start: None, is_held: false, median: RunningMedian::EMPTY }
    }

    /// Says whether the note that is sounding has come to rest on a pitch. One that never does is left out.
    pub fn set_held(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    /// Takes the pitch that is sung in the frame that starts at `seconds`, and writes that frame's value.
    pub fn advance(&mut self, sung: Pitch, is_new: bool, seconds: f64, a4_hz: f32, output: &mut Intervals) {
        let has_ended = is_new || sung.hz().is_none();
        let start =
            self.start.take_if(|_| has_ended).filter(|start| self.is_held && seconds - start >= self.shortest_seconds);
        let median_hz = start.and_then(|_| self.median.value());
        let name = median_hz.map(|hz| NoteName::new(hz_to_note(hz, a4_hz).round() as u32));
        let ended =
            start.zip(name.as_ref()).map(|(start, name)| Interval { start, end: seconds, label: name.as_str() });
        output.set(sung.hz().is_some(), ended);
        output.set_pitch(sung);
        if let Some(hz) = sung.hz() {
            if self.start.is_none() {
                self.start = Some(seconds);
                self.median = RunningMedian::EMPTY;
            }
            self.median.add(hz);
        }
    }
}
