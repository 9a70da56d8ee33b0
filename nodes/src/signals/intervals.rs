//! Stretches of a take: its notes, or what a TextGrid labels.

use melisma_engine::{Clock, Signal};

use super::pitch::Pitch;
use super::table::headings;

/// The place of the label among a table's columns.
const LABEL_COLUMN: usize = 2;

/// One stretch of a take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<'a> {
    /// When it starts, in seconds.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// What it is called.
    pub label: &'a str,
}

/// Tells whether the take is inside an interval, and gives each one in the frame in which it ends.
#[derive(Debug)]
pub struct Intervals {
    is_inside: bool,
    /// The start and the end of the one that has ended.
    ended_times: Option<(f64, f64)>,
    ended_label: String,
    pitch: Pitch,
}

impl Intervals {
    /// A label is cut to so many bytes.
    pub const LONGEST_LABEL: usize = 1000;

    /// Writes the value of one frame. One interval can end in the frame in which the next starts.
    pub fn set(&mut self, is_inside: bool, ended: Option<Interval>) {
        self.is_inside = is_inside;
        self.ended_times = ended.map(|interval| (interval.start, interval.end));
        let label = ended.map_or("", |interval| interval.label);
        self.ended_label.clear();
        self.ended_label.push_str(&label[..label.floor_char_boundary(Self::LONGEST_LABEL)]);
    }

    /// For notes that were found in a take: the pitch that is sung in this frame, to draw over them.
    pub fn pitch(&self) -> Pitch {
        self.pitch
    }

    pub(crate) fn set_pitch(&mut self, pitch: Pitch) {
        self.pitch = pitch;
    }

    /// Whether an interval goes on at the end of the frame.
    pub fn is_inside(&self) -> bool {
        self.is_inside
    }

    /// The interval that ends in the frame in which this value is fresh.
    pub fn ended(&self) -> Option<Interval<'_>> {
        let (start, end) = self.ended_times?;
        Some(Interval { start, end, label: &self.ended_label })
    }
}

impl Signal for Intervals {
    const NAME: &'static str = "intervals";

    fn new(_: Clock) -> Self {
        let ended_label = String::with_capacity(Self::LONGEST_LABEL);
        Self { is_inside: false, ended_times: None, ended_label, pitch: Pitch::default() }
    }

    fn heap_bytes(_: Clock) -> usize {
        Self::LONGEST_LABEL
    }

    fn copy_from(&mut self, other: &Self) {
        self.set(other.is_inside, other.ended());
        self.pitch = other.pitch;
    }

    fn columns(&self) -> Vec<String> {
        headings(["start", "end", "label"])
    }

    fn rows(&self, _: f64, row: &mut dyn FnMut(&[f64])) {
        if let Some((start, end)) = self.ended_times {
            row(&[start, end, f64::NAN]);
        }
    }

    fn text(&self, column: usize) -> Option<&str> {
        (column == LABEL_COLUMN).then_some(&self.ended_label)
    }
}
