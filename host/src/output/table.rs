//! Any wire as CSV, or as a JSON list with an object for each row.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use melisma_engine::{AnySignal, Clock, Tap};

use super::csv_text::quoted_cell;
use super::description::{describe, description_path};
use super::file::FileFormat;
use crate::error::Message;
use crate::system::Pending;

/// Columns that hold instants, which need more digits than single precision has.
const INSTANT_HEADINGS: [&str; 4] = ["time", "start", "end", "closure"];
const INSTANTS_A_SECOND: f64 = 1e8;
/// Beyond this, a number may not fit single precision.
const LARGEST_SINGLE: f64 = 1e30;

#[derive(Clone, Copy, PartialEq)]
pub enum TableSyntax {
    Csv,
    Json,
}

struct Column {
    /// What goes before each cell: a comma, and in JSON the key.
    prefix: String,
    holds_instants: bool,
}

pub struct TableFormat {
    syntax: TableSyntax,
    rate_hz: f64,
    channels: usize,
    /// The port type's usual headings, for a table that gets no value to ask.
    usual_headings: Vec<String>,
    /// Those of the values. Empty until the headings have been written.
    columns: Vec<Column>,
    channel_column: Option<Column>,
    /// Empty unless the wire is a control with a unit.
    unit: &'static str,
    row_count: u64,
    text: Vec<u8>,
    tap: Tap,
    headings: Vec<String>,
    /// Where the table's description goes, and what made the table.
    description: Option<(PathBuf, serde_json::Value)>,
}

impl TableFormat {
    pub fn new(syntax: TableSyntax, tap: &Tap, clock: Clock) -> Self {
        Self {
            syntax,
            rate_hz: clock.hz(),
            channels: tap.channels(),
            usual_headings: tap.signal().columns(clock),
            columns: Vec::new(),
            channel_column: None,
            unit: tap.unit().symbol(),
            row_count: 0,
            text: Vec::new(),
            tap: tap.clone(),
            headings: Vec::new(),
            description: None,
        }
    }

    /// Also writes a description beside the table at this path.
    pub fn described(self, path: &Path, origin: serde_json::Value) -> Self {
        Self { description: Some((description_path(path), origin)), ..self }
    }

    fn column(&self, heading: &str, is_first: bool) -> Column {
        let mut prefix = if is_first { String::new() } else { ",".to_owned() };
        if self.syntax == TableSyntax::Json {
            prefix += &format!("{}:", serde_json::Value::from(heading));
        }
        Column { prefix, holds_instants: INSTANT_HEADINGS.contains(&heading) }
    }

    /// Writes the headings, unless that has been done.
    fn begin(&mut self, first_value: Option<&dyn AnySignal>) -> Result<()> {
        if !self.columns.is_empty() {
            return Ok(());
        }
        let mut headings = first_value.map_or_else(|| self.usual_headings.clone(), AnySignal::table_columns);
        self.columns =
            headings.iter().enumerate().map(|(position, heading)| self.column(heading, position == 0)).collect();
        if self.channels > 1 {
            headings.push("channel".to_owned());
            self.channel_column = Some(self.column("channel", false));
        }
        if !self.unit.is_empty() {
            headings.push("unit".to_owned());
        }
        match self.syntax {
            TableSyntax::Json => self.text.push(b'['),
            TableSyntax::Csv => csv::Writer::from_writer(&mut self.text).write_record(&headings)?,
        }
        self.headings = headings;
        Ok(())
    }

    fn add_row<'v>(&mut self, channel: usize, row: &[f64], text_at: impl Fn(usize) -> Option<&'v str>) {
        let (opening, closing) = match self.syntax {
            TableSyntax::Json if self.row_count == 0 => ("\n{", "}"),
            TableSyntax::Json => (",\n{", "}"),
            TableSyntax::Csv => ("", "\n"),
        };
        self.text.extend(opening.bytes());
        for (position, column) in self.columns.iter().enumerate() {
            match text_at(position) {
                Some(cell) => column.write_text(cell, self.syntax, &mut self.text),
                None => column.write(row.get(position).copied().unwrap_or(0.0), self.syntax, &mut self.text),
            }
        }
        if let Some(column) = &self.channel_column {
            column.write((channel + 1) as f64, self.syntax, &mut self.text);
        }
        if !self.unit.is_empty() {
            let (before, after) = if self.syntax == TableSyntax::Json { (",\"unit\":\"", "\"") } else { (",", "") };
            self.text.extend([before, self.unit, after].iter().flat_map(|text| text.bytes()));
        }
        self.text.extend(closing.bytes());
        self.row_count += 1;
    }

    fn send(&mut self, file: &mut Pending) -> Result<()> {
        file.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }
}

impl Column {
    fn write_text(&self, cell: &str, syntax: TableSyntax, text: &mut Vec<u8>) {
        let cell = match syntax {
            TableSyntax::Json => serde_json::Value::from(cell).to_string(),
            TableSyntax::Csv => quoted_cell(cell),
        };
        text.extend(self.prefix.bytes());
        text.extend(cell.bytes());
    }

    fn write(&self, value: f64, syntax: TableSyntax, text: &mut Vec<u8>) {
        let mut digits = ryu::Buffer::new();
        let cell = if !value.is_finite() {
            if syntax == TableSyntax::Json { "null" } else { "" }
        } else if self.holds_instants {
            digits.format_finite((value * INSTANTS_A_SECOND).round() / INSTANTS_A_SECOND)
        } else if value.fract() == 0.0 || value.abs() > LARGEST_SINGLE {
            digits.format_finite(value)
        } else {
            // The shortest digits that say a single-precision number, which is what wires carry.
            digits.format_finite(value as f32)
        };
        text.extend(self.prefix.bytes());
        text.extend(cell.strip_suffix(".0").unwrap_or(cell).bytes());
    }
}

impl FileFormat for TableFormat {
    fn audio(&mut self, samples: &[f32], file: &mut Pending) -> Result<()> {
        self.begin(None)?;
        for frame in samples.chunks(self.channels) {
            let seconds = (self.row_count / self.channels as u64) as f64 / self.rate_hz;
            for (channel, &sample) in frame.iter().enumerate() {
                self.add_row(channel, &[seconds, sample.into()], |_| None);
            }
        }
        self.send(file)
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        self.begin(Some(value))?;
        let mut row_number = 0;
        value.table_rows(seconds, &mut |row| {
            self.add_row(channel, row, |column| value.table_text_in_row(row_number, column));
            row_number += 1;
        });
        self.send(file)
    }

    fn companion(&mut self) -> Result<Option<Pending>> {
        let Some((path, origin)) = &self.description else { return Ok(None) };
        let mut file = Pending::create(path)?;
        file.write_all(describe(origin, &self.tap, &self.headings).as_bytes())?;
        Ok(Some(file))
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<Message>> {
        self.begin(None)?;
        if self.syntax == TableSyntax::Json {
            self.text.extend(b"\n]\n");
        }
        self.send(file)?;
        Ok(None)
    }
}
