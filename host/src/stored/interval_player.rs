//! Gives the intervals of a TextGrid as the take passes them.

use std::sync::Arc;

use melisma_nodes::signals::{Interval, IntervalTable, Intervals};

use melisma_formats::labels::Labelled;

pub(super) struct IntervalPlayer {
    intervals: Arc<[Labelled]>,
    table: Arc<IntervalTable>,
    /// The first that has not been given.
    next: usize,
    last_seconds: f64,
    is_over: bool,
}

impl IntervalPlayer {
    pub fn new(intervals: Arc<[Labelled]>, table: Arc<IntervalTable>) -> Self {
        Self { intervals, table, next: 0, last_seconds: 0.0, is_over: false }
    }

    /// Writes the value of the frame that ends at this time. Of intervals that are shorter than a
    /// frame, one is given in each.
    pub fn play(&mut self, seconds: f64, is_end: bool, out: &mut Intervals) {
        if seconds < self.last_seconds {
            self.next = self.intervals.partition_point(|interval| interval.end <= seconds);
        }
        self.last_seconds = seconds;
        let ended = self.current(seconds).filter(|interval| interval.end <= seconds || is_end).map(|_| self.next);
        self.next += usize::from(ended.is_some());
        self.is_over |= is_end;
        let ended = ended.map(|index| {
            let Labelled { start, end, label } = &self.intervals[index];
            Interval { start: *start, end: *end, label }
        });
        out.set(self.current(seconds).is_some(), ended);
        out.set_source(Some(&self.table), self.current(seconds).map_or("", |interval| &interval.label));
    }

    fn current(&self, seconds: f64) -> Option<&Labelled> {
        self.intervals.get(self.next).filter(|interval| interval.start < seconds && !self.is_over)
    }
}
