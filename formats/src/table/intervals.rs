//! A table with a row for each interval: its start, its end and a label.

use anyhow::{Context, Result, bail, ensure};
use melisma_engine::{Unit, printable};
use melisma_nodes::signals::Cell;

use super::cells::DecimalMark;
use super::columns::{Column, START_NAMES, find, split_heading};
use super::grid::{Grid, Row};
use super::series::or_in;
use super::{delimited, json};
use crate::labels::{Annotation, Labelled};

const END_NAMES: [&str; 8] = ["end", "offset", "stop", "end time", "end_time", "stop time", "tmax", "xmax"];
const DURATION_NAMES: [&str; 3] = ["duration", "dur", "length"];
const LABEL_NAMES: [&str; 8] = ["label", "text", "annotation", "name", "note", "lyric", "word", "phone"];
/// Times that were rounded when they were written may overlap by this much.
const ROUNDING_SECONDS: f64 = 0.001;
/// About four months. Later times are counted in something other than seconds.
const LATEST_SECONDS: f64 = 1e7;

/// `label_heading` picks the column of labels.
pub(crate) fn read_intervals(text: &str, label_heading: Option<&str>) -> Result<Annotation> {
    let mut grid = if text.trim_start().starts_with('[') { json::read(text)? } else { delimited::read_ragged(text)? };
    // Audacity puts a label's range of frequencies on a line of its own.
    grid.rows.retain(|row| row.cell(0) != "\\");
    let layout = Layout::of(&grid, label_heading).with_context(|| format!("line {}", grid.heading_line))?;
    let mut rows = Vec::new();
    for row in &grid.rows {
        rows.push((row, layout.interval(row).with_context(|| format!("line {}", row.line))?));
    }
    let mut warnings = Vec::new();
    let is_point = |interval: &Labelled| interval.start == interval.end;
    if let Some((Row { line, .. }, _)) = rows.iter().find(|(_, interval)| is_point(interval)) {
        warnings.push(format!("labels with no length are passed over, first the one on line {line}"));
    }
    rows.retain(|(_, interval)| !is_point(interval));
    rows.sort_by(|(_, a), (_, b)| a.start.total_cmp(&b.start));
    for pair in rows.windows(2) {
        let [(Row { line: earlier_line, .. }, earlier), (Row { line, .. }, later)] = pair else { continue };
        ensure!(
            later.start > earlier.end - ROUNDING_SECONDS,
            "line {line}: it starts at {} s, before the interval on line {earlier_line} ends",
            later.start
        );
    }
    Ok(Annotation {
        columns: columns_of(&grid, &rows),
        lines: rows.iter().map(|(row, _)| row.line).collect(),
        intervals: rows.into_iter().map(|(_, interval)| interval).collect(),
        stated_seconds: None,
        warnings,
    })
}

/// Every column, with a cell for each of these rows.
fn columns_of(grid: &Grid, rows: &[(&Row, Labelled)]) -> Vec<(String, Vec<Cell>)> {
    let column = |(position, heading): (usize, &String)| {
        // Only a unit in brackets counts, since `vibrato_cents` is another column than `vibrato`.
        let split = split_heading(heading).ok().filter(|_| heading.contains(['(', '[']));
        let (name, unit) = split.unwrap_or((heading.trim().to_lowercase(), None));
        let mark = DecimalMark::of(rows.iter().map(|(row, _)| row.cell(position)), grid.presumes_point);
        let cell = |text: &str| match mark.read(text) {
            Ok(Some(number)) => Cell::Number(or_in(number, unit)),
            Ok(None) => Cell::Empty,
            Err(_) => Cell::Text(text.to_owned()),
        };
        (name, rows.iter().map(|(row, _)| cell(row.cell(position))).collect())
    };
    grid.headings.iter().enumerate().map(column).collect()
}

struct Layout {
    start: Column,
    end: End,
    label: Label,
    mark: DecimalMark,
}

#[derive(Clone, Copy)]
enum End {
    At(Column),
    After(Column),
}

enum Label {
    None,
    In(usize),
    /// Without headings, a label may have been split at its spaces.
    From(usize),
}

impl Layout {
    fn of(grid: &Grid, label_heading: Option<&str>) -> Result<Self> {
        let (start, end, label) = if grid.headings.is_empty() {
            ensure!(label_heading.is_none(), "it has no headings to choose from");
            let [start, end] = [0, 1].map(|position| Column { position, unit: None });
            (start, End::At(end), Label::From(2))
        } else {
            Self::by_headings(grid, label_heading)?
        };
        let (End::At(other) | End::After(other)) = end;
        let times = grid.rows.iter().flat_map(|row| [row.cell(start.position), row.cell(other.position)]);
        Ok(Self { start, end, label, mark: DecimalMark::of(times, grid.presumes_point) })
    }

    fn by_headings(grid: &Grid, label_heading: Option<&str>) -> Result<(Column, End, Label)> {
        let headings = printable(&grid.headings.join("`, `")).into_owned();
        let missing = |name: &str| format!("there is no column `{name}` among `{headings}`");
        let start = find(grid, &[&START_NAMES[..], &["time"]].concat())?.with_context(|| missing("start"))?;
        let end = match (find(grid, &END_NAMES)?, find(grid, &DURATION_NAMES)?) {
            (Some(end), _) => End::At(end),
            (None, Some(duration)) => End::After(duration),
            (None, None) => bail!(missing("end")),
        };
        let label = match label_heading {
            Some(heading) => Some(find(grid, &[heading])?.with_context(|| missing(heading))?),
            None => find(grid, &LABEL_NAMES)?,
        };
        Ok((start, end, label.map_or(Label::None, |column| Label::In(column.position))))
    }

    fn interval(&self, row: &Row) -> Result<Labelled> {
        let start = self.seconds(row, self.start)?;
        let end = match self.end {
            End::At(column) => self.seconds(row, column)?,
            End::After(column) => start + self.seconds(row, column)?,
        };
        ensure!(start <= end, "it ends at {end} s, before its start at {start} s");
        let label = match self.label {
            Label::None => String::new(),
            Label::In(position) => row.cell(position).to_owned(),
            Label::From(position) => row.cells.get(position..).unwrap_or_default().join(" "),
        };
        Ok(Labelled { start, end, label })
    }

    fn seconds(&self, row: &Row, column: Column) -> Result<f64> {
        let cell = row.cell(column.position);
        if cell.contains(':') {
            return self.mark.read_clock_time(cell);
        }
        let time = or_in(self.mark.read(cell)?.context("it needs a start and an end")?, column.unit);
        let seconds = time.to(Unit::Seconds, f64::NAN).filter(|seconds| (0.0..=LATEST_SECONDS).contains(seconds));
        seconds.with_context(|| format!("`{cell}` is not a time in seconds"))
    }
}
