//! Any wire as CSV, or as a JSON list with an object for each row.

use std::io::Write;

use anyhow::Result;
use melisma_engine::{AnySignal, PortType};

use super::sink::{About, Sink};
use crate::files::pending::Pending;

/// Columns that hold instants, which need more digits than single precision has.
const INSTANTS: [&str; 4] = ["time", "start", "end", "closure"];

pub struct Table {
    is_json: bool,
    has_channels: bool,
    rate_hz: f64,
    channels: usize,
    /// The headings. Until the first row they are the port type's usual ones.
    columns: Vec<String>,
    /// What goes before each cell, and whether it is an instant.
    cells: Vec<(String, bool)>,
    rows: u64,
    text: Vec<u8>,
}

impl Table {
    pub fn new(signal: PortType, is_json: bool, about: &About) -> Self {
        let (columns, rate_hz, channels) = (signal.columns(about.clock), about.clock.hz(), about.channels);
        Self {
            is_json,
            has_channels: channels > 1,
            rate_hz,
            channels,
            columns,
            cells: Vec::new(),
            rows: 0,
            text: Vec::new(),
        }
    }

    fn start(&mut self) -> Result<()> {
        self.columns.extend(self.has_channels.then(|| "channel".to_owned()));
        let lead = |(n, name): (usize, &String)| {
            let key = if self.is_json { format!("{}:", serde_json::Value::from(name.as_str())) } else { String::new() };
            (format!("{}{key}", if n > 0 { "," } else { "" }), INSTANTS.contains(&name.as_str()))
        };
        self.cells = self.columns.iter().enumerate().map(lead).collect();
        if self.is_json {
            self.text.push(b'[');
        } else {
            csv::Writer::from_writer(&mut self.text).write_record(&self.columns)?;
        }
        Ok(())
    }

    fn add(&mut self, channel: usize, row: &[f64]) {
        if self.is_json {
            self.text.extend(if self.rows == 0 { &b"\n{"[..] } else { b",\n{" });
        }
        let (mut digits, values) = (ryu::Buffer::new(), self.cells.len() - usize::from(self.has_channels));
        for (n, (lead, is_instant)) in self.cells.iter().enumerate() {
            let value = if n < values { row.get(n).copied().unwrap_or(0.0) } else { (channel + 1) as f64 };
            let number = match value {
                _ if !value.is_finite() => {
                    if self.is_json {
                        "null"
                    } else {
                        ""
                    }
                }
                _ if *is_instant => digits.format_finite((value * 1e8).round() / 1e8),
                _ if value.fract() == 0.0 || value.abs() > 1e30 => digits.format_finite(value),
                _ => digits.format_finite(value as f32),
            };
            self.text.extend(lead.bytes().chain(number.strip_suffix(".0").unwrap_or(number).bytes()));
        }
        self.text.push(if self.is_json { b'}' } else { b'\n' });
        self.rows += 1;
    }

    fn send(&mut self, file: &mut Pending) -> Result<()> {
        file.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }
}

impl Sink for Table {
    fn audio(&mut self, samples: &[f32], file: &mut Pending) -> Result<()> {
        if self.cells.is_empty() {
            self.start()?;
        }
        for (n, &sample) in samples.iter().enumerate() {
            self.add(n % self.channels, &[(self.rows / self.channels as u64) as f64 / self.rate_hz, sample.into()]);
        }
        self.send(file)
    }

    fn value(&mut self, channel: usize, time: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        if self.cells.is_empty() {
            self.columns = value.table_columns();
            self.start()?;
        }
        value.table_rows(time, &mut |row| self.add(channel, row));
        self.send(file)
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<String>> {
        if self.cells.is_empty() {
            self.start()?;
        }
        self.text.extend(if self.is_json { &b"\n]\n"[..] } else { b"" });
        self.send(file).map(|()| None)
    }
}
