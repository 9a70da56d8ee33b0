//! The one analysis of a sung pitch into notes.
//!
//! It works on points about 5 ms apart, in semitones, with NaN where the voice is unvoiced.
//! [`VibratoFinder`] finds the notes that are held under a vibrato, each as a whole, and gives their
//! centre line. [`NoteCutter`] then cuts the whole line into notes. Both revise their latest points
//! as they hear more, so the same code serves live use and any amount of look-ahead.

mod cutter;
mod grid;
mod turns;
mod vibrato;

pub(crate) use cutter::{NoteCutter, NoteSpan};
pub(crate) use grid::{PointGrid, UNVOICED};
pub(crate) use vibrato::{SwingMeasures, VibratoFinder};
