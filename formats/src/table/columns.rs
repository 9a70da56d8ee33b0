//! Finds the columns of a table by their headings.

use anyhow::{Result, bail, ensure};
use melisma_engine::{Quantity, printable};

use super::grid::Grid;

const TIME_NAMES: [&str; 6] = ["time", "t", "times", "seconds", "sec", "timestamp"];
pub(super) const START_NAMES: [&str; 8] =
    ["start", "onset", "begin", "start time", "start_time", "begin time", "tmin", "xmin"];

#[derive(Clone, Copy)]
pub(super) struct Column {
    pub position: usize,
    /// One of the unit that its heading names.
    pub unit: Option<Quantity>,
}

pub(super) struct Columns {
    pub time: Column,
    pub value: Column,
    pub value_heading: String,
    pub channel: Option<usize>,
    pub unit: Option<usize>,
}

/// One of the unit that a word names.
pub(super) fn unit_named(word: &str) -> Option<Quantity> {
    let symbol = match word.to_lowercase().as_str() {
        "sec" | "secs" | "seconds" => "s",
        "msec" | "milliseconds" => "ms",
        "st" => "semitones",
        "percent" => "%",
        _ => word,
    };
    let is_a_word = !symbol.is_empty() && symbol.chars().all(|c| c.is_alphabetic() || c == '%');
    Quantity::parse(&format!("1 {symbol}")).ok().filter(|_| is_a_word)
}

/// A heading in lower case, and its unit, from such as `Time (ms)`, `level [dB]` or `F0_Hz`.
pub(super) fn split_heading(heading: &str) -> Result<(String, Option<Quantity>)> {
    let heading = heading.trim().to_lowercase();
    if let Some((name, unit)) = heading.trim_end_matches([')', ']']).rsplit_once(['(', '[']) {
        let Some(unit) = unit_named(unit.trim()) else { bail!("`{unit}` is no unit that Melisma knows") };
        return Ok((name.trim_end_matches([' ', '_']).to_owned(), Some(unit)));
    }
    match heading.rsplit_once(['_', ' ', '/']) {
        Some((name, unit)) if unit_named(unit).is_some() => Ok((name.trim().to_owned(), unit_named(unit))),
        _ => Ok((heading, None)),
    }
}

pub(super) fn names_time(heading: &str) -> bool {
    split_heading(heading).is_ok_and(|(name, _)| TIME_NAMES.iter().chain(&START_NAMES).any(|known| *known == name))
}

pub(super) fn find(grid: &Grid, names: &[&str]) -> Result<Option<Column>> {
    for name in names.iter().map(|name| name.to_lowercase()) {
        let mut found = Vec::new();
        for (position, heading) in grid.headings.iter().enumerate() {
            let lower = heading.to_lowercase();
            if lower.starts_with(&name) {
                let (stem, unit) = split_heading(heading)?;
                found.extend((stem == name || lower == name).then_some(Column { position, unit }));
            }
        }
        ensure!(found.len() <= 1, "there are {} columns `{name}`", found.len());
        if !found.is_empty() {
            return Ok(found.pop());
        }
    }
    Ok(None)
}

impl Columns {
    /// The values are in the first of `value_names` that the table has.
    pub fn find(grid: &Grid, value_names: &[&str]) -> Result<Self> {
        if grid.headings.is_empty() {
            let width = grid.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            ensure!(width == 2, "it has {width} columns and no headings; start it with `time,{}`", value_names[0]);
            let [time, value] = [0, 1].map(|position| Column { position, unit: None });
            return Ok(Self { time, value, value_heading: String::new(), channel: None, unit: None });
        }
        let headings = printable(&grid.headings.join("`, `")).into_owned();
        let Some(time) = find(grid, &TIME_NAMES)? else { bail!("there is no column `time` among `{headings}`") };
        let Some(value) = find(grid, value_names)? else {
            let wanted = value_names[0];
            bail!("there is no column `{wanted}` among `{headings}`; to use another, add `:HEADING` to the file's name")
        };
        Ok(Self {
            time,
            value,
            value_heading: split_heading(&grid.headings[value.position])?.0,
            channel: find(grid, &["channel"])?.map(|column| column.position),
            unit: find(grid, &["unit"])?.map(|column| column.position),
        })
    }
}
