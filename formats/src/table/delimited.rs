//! CSV and its kin, with commas, semicolons, tabs or spaces between the cells.

use anyhow::{Context, Result, bail};

use super::columns::{names_time, unit_named};
use super::grid::{Grid, Row};

const MOST_TITLE_LINES: usize = 50;

/// A spreadsheet's errors, such as `#REF!`, are no comments.
fn is_comment(text: &str) -> bool {
    let text = text.trim_start();
    text == "#" || text.starts_with("# ") || text.starts_with("```")
}

fn starts_with_number(text: &str) -> bool {
    text.trim_start_matches([' ', '\t', '"', '+', '-', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// The number and the text of the line of headings, past any title, or else of the first line of all.
fn first_line(text: &str) -> Option<(usize, &str)> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !is_comment(line));
    let above_data = lines.clone().take_while(|(_, line)| !starts_with_number(line)).take(MOST_TITLE_LINES);
    let headings = above_data.filter(|(_, line)| line.split([',', ';', '\t', ' ', '"']).any(names_time)).last();
    headings.or(lines.into_iter().find(|(_, line)| !line.trim_matches('"').starts_with("sep=")))
}

pub(super) fn read(text: &str) -> Result<Grid> {
    read_rows(text, false)
}

/// The same, but without headings a row may have any number of cells.
pub(super) fn read_ragged(text: &str) -> Result<Grid> {
    read_rows(text, true)
}

fn read_rows(text: &str, may_be_ragged: bool) -> Result<Grid> {
    let (heading_line, first) = first_line(text).context("it is empty")?;
    // Excel starts a file with such a line to name its delimiter.
    let stated = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let delimiter = stated.unwrap_or_else(|| likely_delimiter(first));

    let mut rows = if delimiter == b' ' { split_at_spaces(text) } else { split_at(delimiter, text)? };
    rows.retain(|row| row.line >= heading_line && !row.cells.is_empty() && !is_comment(&row.cells[0]));
    let width = rows.first().context("it is empty")?.cells.len();
    let mut grid = Grid { headings: Vec::new(), heading_line, rows, presumes_point: delimiter != b';' };
    if !starts_with_number(first) {
        grid.headings = grid.rows.remove(0).cells;
        take_row_of_units(&mut grid);
    }
    if may_be_ragged && grid.headings.is_empty() {
        return Ok(grid);
    }
    // Without headings, the first row may lack its value.
    if let Some(row) = grid.rows.iter().find(|row| row.cells.len() > width.max(2)) {
        let cure = if delimiter == b',' { "; with decimal commas, separate the cells with `;`" } else { "" };
        bail!("line {}: it has {} cells, and line {} has {width}{cure}", row.line, row.cells.len(), grid.heading_line);
    }
    Ok(grid)
}

/// Moves a row such as `s, dB` under the headings into them.
fn take_row_of_units(grid: &mut Grid) {
    let Some(row) = grid.rows.first() else { return };
    let units: Vec<&str> = row.cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-'])).collect();
    if units.iter().all(|unit| unit.is_empty() || unit_named(unit).is_some()) {
        for (heading, unit) in grid.headings.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty()) {
            *heading += &format!(" ({unit})");
        }
        grid.rows.remove(0);
    }
}

/// A comma comes late, since it may be a decimal mark.
fn likely_delimiter(first_line: &str) -> u8 {
    let outside_quotes: String = first_line.split('"').step_by(2).collect();
    let is_numbers_apart = outside_quotes.split_whitespace().count() == 2
        && outside_quotes
            .split_whitespace()
            .all(|word| word.replacen(',', ".", 1).parse::<f64>().is_ok() && !word.ends_with(','));
    let found = [b'\t', b';', b','].into_iter().find(|delimiter| outside_quotes.as_bytes().contains(delimiter));
    match found {
        Some(b',') if is_numbers_apart => b' ',
        found => found.unwrap_or(b' '),
    }
}

fn row(line: usize, cells: impl Iterator<Item = impl AsRef<str>>) -> Row {
    let mut cells: Vec<String> = cells.map(|cell| cell.as_ref().trim().trim_matches('"').to_owned()).collect();
    // A spreadsheet pads its rows to the widest that was ever used.
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    Row { line, cells }
}

fn split_at_spaces(text: &str) -> Vec<Row> {
    text.lines().enumerate().map(|(index, line)| row(index + 1, line.split_whitespace())).collect()
}

fn split_at(delimiter: u8, text: &str) -> Result<Vec<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record?;
        let (line, byte) = record.position().map_or((1, 0), |position| (position.line(), position.byte()));
        // A record's position is that of the empty lines before it.
        let empty_lines = text.as_bytes()[byte as usize..].iter().take_while(|&&byte| byte == b'\n').count();
        rows.push(row(line as usize + empty_lines, record.iter()));
    }
    Ok(rows)
}
