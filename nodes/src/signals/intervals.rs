//! Stretches of a take: its notes, or what a TextGrid labels.

use std::sync::Arc;

use melisma_engine::{Clock, Signal};

use super::interval_table::IntervalTable;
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
    table: Option<Arc<IntervalTable>>,
    current_label: String,
}

impl Intervals {
    /// A label is cut to so many bytes.
    pub const LONGEST_LABEL: usize = 1000;

    const LONGEST_CURRENT_LABEL: usize = 32;

    /// Writes the value of one frame. One interval can end in the frame in which the next starts.
    pub fn set(&mut self, is_inside: bool, ended: Option<Interval>) {
        self.is_inside = is_inside;
        self.ended_times = ended.map(|interval| (interval.start, interval.end));
        let label = ended.map_or("", |interval| interval.label);
        self.ended_label.clear();
        self.ended_label.push_str(&label[..label.floor_char_boundary(Self::LONGEST_LABEL)]);
    }

    /// For intervals from a file: its [shared](IntervalTable::shared) table, and the label of the one that goes on.
    pub fn set_source(&mut self, table: Option<&Arc<IntervalTable>>, current_label: &str) {
        if self.table.as_ref().map(Arc::as_ptr) != table.map(Arc::as_ptr) {
            self.table = table.cloned();
        }
        self.current_label.clear();
        self.current_label.push_str(&current_label[..current_label.floor_char_boundary(Self::LONGEST_CURRENT_LABEL)]);
    }

    /// The table that these intervals were read from.
    pub fn table(&self) -> Option<&IntervalTable> {
        self.table.as_deref()
    }

    pub(crate) fn current_label(&self) -> &str {
        &self.current_label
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
        Self {
            is_inside: false,
            ended_times: None,
            ended_label,
            pitch: Pitch::default(),
            table: None,
            current_label: String::with_capacity(Self::LONGEST_CURRENT_LABEL),
        }
    }

    fn heap_bytes(_: Clock) -> usize {
        Self::LONGEST_LABEL + Self::LONGEST_CURRENT_LABEL
    }

    fn copy_from(&mut self, other: &Self) {
        self.set(other.is_inside, other.ended());
        self.pitch = other.pitch;
        self.set_source(other.table.as_ref(), &other.current_label);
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
