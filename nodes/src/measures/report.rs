use melisma_engine::prelude::*;

use super::summary::Summary;
use crate::signals::{Heading, Interval, Intervals, Pitch, Readings, Report};

declare! {
    /// A table with a row for each interval, in which each measure is averaged. A measure that could
    /// not be taken anywhere in an interval is an empty cell.
    MakeReport as "report";
    /// The `readings` of other nodes, in the order of their columns. There is room for 64 measures.
    IN = Inputs<Readings>("in");
    /// The intervals: an input that reads a TextGrid, or the `notes` of `find_notes`.
    INTERVALS = Input<Intervals>("intervals");
    /// A changed pitch. A picture of the table draws it beside the pitch that was sung.
    RESULT = Input<Pitch>("result").optional();
    /// The columns `start`, `end` and `label`, and then the measures.
    OUT = Output<Report>("out");
}

/// Headings that a table has of its own.
const TAKEN_HEADINGS: [&str; 5] = ["start", "end", "label", "channel", "file"];

/// The pitches for a picture are given about this often.
const CURVE_STEP_SECONDS: f64 = 0.008;

pub struct MakeReport {
    curve_step_frames: i64,
    was_voiced: bool,
    summaries: Vec<Summary>,
    is_empty: bool,
    has_told_headings: bool,
    has_rows: bool,
    measure_count: usize,
    repeated_heading: Option<Heading>,
}

impl Node for MakeReport {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_hop(1);
        setup.reserve(IN.name(), Report::MOST * size_of::<Summary>())?;
        Ok(Self {
            curve_step_frames: setup.clock().frames_in(CURVE_STEP_SECONDS) as i64,
            was_voiced: false,
            summaries: vec![Summary::EMPTY; Report::MOST],
            is_empty: true,
            has_told_headings: false,
            has_rows: false,
            measure_count: 0,
            repeated_heading: None,
        })
    }

    fn process(&mut self, io: Io) {
        let intervals = io.read(INTERVALS);
        let result = io.read_optional(RESULT);
        let mut output = io.write(OUT);
        for frame in (0..io.frames()).filter(|&frame| io.time(frame) >= 0) {
            let ended = intervals.fresh(frame).and_then(Intervals::ended);
            let sung = intervals.at(frame).pitch();
            let is_curve_due = io.time(frame) % self.curve_step_frames == 0 && (sung.hz().is_some() || self.was_voiced);
            if ended.is_some() || !self.has_told_headings || is_curve_due {
                let report = output.emit(frame);
                self.write_row(io, frame, ended, report);
                report.set_pitches(sung, result.as_ref().map_or(Pitch::default(), |result| *result.at(frame)));
                self.was_voiced = sung.hz().is_some();
            }
            let is_inside = intervals.at(frame).is_inside();
            if !self.is_empty && (ended.is_some() || !is_inside) {
                self.summaries.fill(Summary::EMPTY);
                self.is_empty = true;
            }
            if is_inside {
                self.take_readings(io, frame);
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        let text = if let Some(heading) = &self.repeated_heading {
            format!("two columns are called `{}`; a `reading` can give a control another name", heading.as_str())
        } else if self.measure_count > Report::MOST {
            format!("only the first {} of {} measures are in the table", Report::MOST, self.measure_count)
        } else if !self.has_rows {
            "there is no note or labelled interval in the take, so the table has no rows".to_owned()
        } else {
            return None;
        };
        Some(Remark::Warning(text))
    }
}

impl MakeReport {
    fn take_readings(&mut self, io: Io, frame: usize) {
        self.is_empty = false;
        let mut summaries = self.summaries.iter_mut();
        for wire in io.read_list(IN) {
            let is_fresh = wire.fresh(frame).is_some();
            for (reading, summary) in wire.at(frame).all().iter().zip(&mut summaries) {
                if is_fresh {
                    summary.add(reading);
                }
            }
        }
    }

    fn write_row(&mut self, io: Io, frame: usize, interval: Option<Interval>, report: &mut Report) {
        let mut cells = [(Heading::default(), None); Report::MOST];
        self.measure_count = 0;
        for wire in io.read_list(IN) {
            for reading in wire.at(frame).all() {
                let column = self.measure_count;
                self.measure_count += 1;
                let Some(summary) = self.summaries.get(column) else { continue };
                cells[column] = (reading.heading, interval.and_then(|_| summary.average(reading.average)));
                if self.has_told_headings && interval.is_none() {
                    continue;
                }
                let is_repeated = cells[..column].iter().any(|(heading, _)| *heading == reading.heading);
                if is_repeated || TAKEN_HEADINGS.contains(&reading.heading.as_str()) {
                    self.repeated_heading = Some(reading.heading);
                }
            }
        }
        report.set(interval, cells.into_iter().take(self.measure_count));
        self.has_told_headings = true;
        self.has_rows |= interval.is_some();
    }
}
