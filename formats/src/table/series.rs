//! The times and values of one column of a table.

use anyhow::{Context, Result, anyhow, bail, ensure};
use melisma_engine::{Breakpoints, Quantity, Unit, decode_text};
use melisma_nodes::signals::Pitch;

use super::cells::DecimalMark;
use super::columns::{Columns, unit_named};
use super::grid::{Grid, Row};
use super::{delimited, json, pitch_tier};

const PITCH_NAMES: [&str; 5] = ["f0", "pitch", "frequency", "freq", "hz"];
const LARGEST_CONTROL: f64 = 1e9;

/// What to read from a table.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub is_pitch: bool,
    /// The input's or the param's, which may head the column.
    pub name: &'a str,
    /// What followed the file's name: a heading, or a channel counted from 1.
    pub choice: Option<&'a str>,
}

impl Wanted<'_> {
    fn channel(&self) -> Option<usize> {
        self.choice?.parse().ok()
    }

    fn headings(&self) -> Vec<&str> {
        match self.choice {
            Some(heading) if self.channel().is_none() => vec![heading],
            _ if self.is_pitch => [&PITCH_NAMES[..], &[self.name, "value"]].concat(),
            _ => [&["value", self.name], &PITCH_NAMES[..]].concat(),
        }
    }
}

pub struct Series {
    /// In seconds, and in the unit without its prefix. A pitch is 0 where it is unvoiced.
    pub points: Breakpoints,
    pub warnings: Vec<String>,
}

impl Series {
    pub fn read(bytes: &[u8], wanted: Wanted) -> Result<Self> {
        ensure!(!bytes.starts_with(b"ooBinaryFile"), "it is in Praat's binary format; use \"Save as text file\"");
        ensure!(!bytes.starts_with(b"PK\x03\x04"), "it is a spreadsheet's own format; save it as CSV");
        let text = decode_text(bytes).context("it is not text; a table is CSV, JSON or a PitchTier")?;
        let grid = match &text {
            text if pitch_tier::is_from_praat(text) => pitch_tier::read(text)?,
            text if text.trim_start().starts_with('[') => json::read(text)?,
            text => delimited::read(text)?,
        };
        let columns =
            Columns::find(&grid, &wanted.headings()).with_context(|| format!("line {}", grid.heading_line))?;
        SeriesReader::new(&grid, columns, wanted).read(&grid)
    }
}

struct SeriesReader<'a> {
    columns: Columns,
    wanted: Wanted<'a>,
    mark: DecimalMark,
    /// That of the first value.
    unit: Option<Unit>,
    points: Vec<[f64; 2]>,
    lines_without_value: Vec<usize>,
    has_other_channels: bool,
}

impl<'a> SeriesReader<'a> {
    fn new(grid: &Grid, columns: Columns, wanted: Wanted<'a>) -> Self {
        let cells =
            grid.rows.iter().flat_map(|row| [row.cell(columns.time.position), row.cell(columns.value.position)]);
        let mark = DecimalMark::of(cells, grid.presumes_point);
        Self {
            columns,
            wanted,
            mark,
            unit: None,
            points: Vec::new(),
            lines_without_value: Vec::new(),
            has_other_channels: false,
        }
    }

    fn read(mut self, grid: &Grid) -> Result<Series> {
        for row in &grid.rows {
            self.read_row(row).with_context(|| format!("line {}", row.line))?;
        }
        let mut warnings = Vec::new();
        if let [first, ..] = self.lines_without_value[..] {
            let count = self.lines_without_value.len();
            warnings.push(format!("line {first} has no value; it is passed over, with {count} such lines in all"));
        }
        if self.has_other_channels && self.wanted.channel().is_none() {
            warnings
                .push("it has several channels, and channel 1 serves all; add `:2` to its name for another".to_owned());
        }
        let points = Breakpoints::new(self.points, self.unit.unwrap_or(Unit::Plain));
        let of_channel = self.wanted.channel().map(|channel| format!(" for channel {channel}")).unwrap_or_default();
        Ok(Series { points: points.with_context(|| format!("it has no row with a value{of_channel}"))?, warnings })
    }

    fn read_row(&mut self, row: &Row) -> Result<()> {
        let channel = self.columns.channel.map_or("1", |column| row.cell(column));
        let channel: usize = channel.parse().map_err(|_| anyhow!("`{channel}` is not the number of a channel"))?;
        if channel != self.wanted.channel().unwrap_or(1) {
            self.has_other_channels = true;
            return Ok(());
        }
        let seconds = self.seconds(row.cell(self.columns.time.position))?;
        if let Some(&[before, _]) = self.points.last() {
            ensure!(before <= seconds, "the time {seconds} s comes after {before} s; sort the rows by time");
        }
        let value = self.value(row)?;
        let is_unvoiced = value.is_none_or(|value| value.value() <= 0.0);
        match value {
            _ if self.wanted.is_pitch && is_unvoiced => self.points.push([seconds, 0.0]),
            // As a control, a pitch goes straight across its unvoiced stretches.
            _ if self.holds_pitch() && is_unvoiced => {}
            Some(value) => {
                let number = self.in_table_unit(value)?;
                self.points.push([seconds, number]);
            }
            None => self.lines_without_value.push(row.line),
        }
        Ok(())
    }

    fn holds_pitch(&self) -> bool {
        self.wanted.is_pitch || self.columns.value_heading == "f0"
    }

    fn seconds(&self, cell: &str) -> Result<f64> {
        if cell.contains(':') {
            return self.mark.read_clock_time(cell);
        }
        let time = or_in(self.mark.read(cell)?.context("it has no time")?, self.columns.time.unit);
        let seconds = time.to(Unit::Seconds, f64::NAN).filter(|seconds| seconds.abs() <= LARGEST_CONTROL);
        seconds.with_context(|| format!("`{cell}` is not a time"))
    }

    fn value(&self, row: &Row) -> Result<Option<Quantity>> {
        let stated = match self.columns.unit.map(|column| row.cell(column)) {
            None | Some("") => self.columns.value.unit,
            Some(word) => Some(unit_named(word).with_context(|| format!("`{word}` is no unit that Melisma knows"))?),
        };
        let unit = stated.or(self.holds_pitch().then(|| Quantity::of(1.0, Unit::Hz)));
        Ok(self.mark.read(row.cell(self.columns.value.position))?.map(|value| or_in(value, unit)))
    }

    fn in_table_unit(&mut self, value: Quantity) -> Result<f64> {
        let unit = *self.unit.get_or_insert(value.unit());
        ensure!(unit == value.unit(), "{value} is not in the unit of the values before it");
        let number = value.to(unit, f64::NAN).unwrap_or(f64::NAN);
        if self.wanted.is_pitch
            && (unit != Unit::Hz || !(Pitch::LOWEST_HZ..=Pitch::HIGHEST_HZ).contains(&(number as f32)))
        {
            bail!("{value} is not a pitch from {} to {} Hz, or 0 for none", Pitch::LOWEST_HZ, Pitch::HIGHEST_HZ);
        }
        ensure!(number.abs() <= LARGEST_CONTROL, "{number:e} is too large for a control");
        Ok(number)
    }
}

/// A bare number takes the unit.
pub(super) fn or_in(number: Quantity, unit: Option<Quantity>) -> Quantity {
    match unit {
        Some(unit) if number.unit() == Unit::Plain => unit.with_value(number.value()),
        _ => number,
    }
}
