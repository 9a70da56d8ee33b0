use melisma_engine::{Clock, Signal};

use super::fixed_capacity::{push_within, refill};
use super::intervals::{Interval, Intervals};
use super::pitch::Pitch;
use super::readings::Heading;

/// The measures of one interval, fresh once it has ended. A value with no interval tells only the
/// headings, and the pitches that a picture draws.
#[derive(Debug)]
pub struct Report {
    interval: Intervals,
    cells: Vec<(Heading, Option<f32>)>,
    result: Pitch,
}

impl Report {
    /// The most measures in a row.
    pub const MOST: usize = 64;

    /// What was measured.
    pub fn interval(&self) -> Option<Interval<'_>> {
        self.interval.ended()
    }

    /// The measure of this name, if it could be taken.
    pub fn get(&self, name: &str) -> Option<f32> {
        self.cells.iter().find(|(heading, _)| heading.as_str() == name)?.1
    }

    /// The pitch that is sung at this instant, and what it is changed to. Either may be unvoiced.
    pub fn pitches(&self) -> [Pitch; 2] {
        [self.interval.pitch(), self.result]
    }

    pub(crate) fn set_pitches(&mut self, sung: Pitch, result: Pitch) {
        self.interval.set_pitch(sung);
        self.result = result;
    }

    pub(crate) fn set(&mut self, interval: Option<Interval>, cells: impl Iterator<Item = (Heading, Option<f32>)>) {
        self.interval.set(false, interval);
        self.cells.clear();
        for cell in cells {
            push_within(&mut self.cells, cell);
        }
    }
}

impl Signal for Report {
    const NAME: &'static str = "report";

    fn new(clock: Clock) -> Self {
        Self { interval: Intervals::new(clock), cells: Vec::with_capacity(Self::MOST), result: Pitch::default() }
    }

    fn heap_bytes(clock: Clock) -> usize {
        Intervals::heap_bytes(clock) + Self::MOST * size_of::<(Heading, Option<f32>)>()
    }

    fn copy_from(&mut self, other: &Self) {
        self.interval.copy_from(&other.interval);
        refill(&mut self.cells, &other.cells);
        self.result = other.result;
    }

    fn columns(&self) -> Vec<String> {
        let mut columns = self.interval.columns();
        columns.extend(self.cells.iter().map(|(heading, _)| heading.as_str().to_owned()));
        columns
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        self.interval.rows(time, &mut |first_cells| {
            let measures = self.cells.iter().map(|(_, value)| value.map_or(f64::NAN, f64::from));
            row(&first_cells.iter().copied().chain(measures).collect::<Vec<f64>>());
        });
    }

    fn text(&self, column: usize) -> Option<&str> {
        self.interval.text(column)
    }
}
