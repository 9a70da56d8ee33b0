//! A table of notes that steers a patch: its time map, and what is wrong with the columns that are used.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use melisma_engine::{KeyValue, ListedNode, Listing, Unit, did_you_mean};
use melisma_formats::labels::Annotation;
use melisma_nodes::signals::{Cell, IntervalTable};

/// The neighbours of a moved note give way over this many times the move, and at least this long.
const GIVING_WAY_RATIO: f64 = 3.0;
const LEAST_GIVING_WAY_SECONDS: f64 = 0.15;
/// The recipe `notes` writes these for the reader alone.
const MEASURED_COLUMNS: [&str; 7] = ["start", "end", "label", "key", "level", "vibrato_rate", "vibrato_cents"];
const MOVE_COLUMNS: [&str; 2] = ["new_start", "new_end"];

/// A time in the take, and where it goes.
type Anchor = (f64, f64);

#[derive(Clone)]
pub(crate) struct NoteTable {
    pub table: Arc<IntervalTable>,
    lines: Vec<usize>,
    /// Why its notes cannot be moved. That matters only to a patch that moves them.
    move_mistake: Option<String>,
}

impl NoteTable {
    pub fn new(annotation: &Annotation) -> Self {
        let mut table = IntervalTable::default();
        table.spans = annotation.intervals.iter().map(|interval| [interval.start, interval.end]).collect();
        table.columns.clone_from(&annotation.columns);
        let moves = moves_in(&table, &annotation.lines);
        let move_mistake = moves.as_ref().err().map(ToString::to_string);
        table.moves = moves.unwrap_or_default();
        Self { table: table.shared(), lines: annotation.lines.clone(), move_mistake }
    }

    /// Refuses a cell that the patch cannot use, and gives a warning for each heading that looks misspelt.
    pub fn check(&self, listing: &Listing) -> Result<Vec<String>> {
        let mut used = Vec::new();
        for node in listing.sheets.iter().flat_map(|sheet| &sheet.nodes).filter(|node| !node.activity.is_dropped()) {
            match (node.type_name.as_str(), &self.move_mistake) {
                ("column", _) => used.push(self.check_column(node)?),
                ("move_notes", Some(mistake)) => bail!("{mistake}"),
                ("move_notes", None) => used.extend(MOVE_COLUMNS.map(str::to_owned)),
                _ => {}
            }
        }
        let missing = || used.iter().map(String::as_str).filter(|name| self.table.column(name).is_none());
        let unused = self.table.columns.iter().map(|(name, _)| name).filter(|name| !used.contains(name));
        let doubt = |name: &String| {
            let hint = did_you_mean(name, missing()).filter(|hint| hint.starts_with("did you"))?;
            Some(format!("the column `{name}` is not used; {hint}"))
        };
        Ok(unused.filter(|name| !MEASURED_COLUMNS.contains(&name.as_str())).filter_map(doubt).collect())
    }

    /// Gives the column's name.
    fn check_column(&self, node: &ListedNode) -> Result<String> {
        let value = |name: &str| node.keys.iter().find(|key| key.name == name).map(|key| &key.value);
        let [name, unit] = ["name", "unit"].map(|key| match value(key) {
            Some(KeyValue::Text(text)) => text.trim_matches('"').to_lowercase(),
            _ => String::new(),
        });
        let [least, most] = ["min", "max"].map(|key| match value(key) {
            Some(KeyValue::Number(number)) => number.value.value(),
            _ => f64::NAN,
        });
        let unit = IntervalTable::UNITS.iter().find(|(word, _)| *word == unit).map_or(Unit::Ratio, |known| known.1);
        for (cell, line) in self.table.column(&name).unwrap_or_default().iter().zip(&self.lines) {
            if let Some(number) = number_in(cell, unit, &name, *line)? {
                ensure!(
                    (least..=most).contains(&number),
                    "line {line}: `{name}` takes {least} to {most}, not {number}"
                );
            }
        }
        Ok(name)
    }
}

fn number_in(cell: &Cell, unit: Unit, column: &str, line: usize) -> Result<Option<f64>> {
    match (cell, cell.number_in(unit)) {
        (Cell::Text(text), _) => bail!("line {line}: `{column}` takes a number, not `{text}`"),
        (Cell::Number(number), None) => bail!("line {line}: {number} is in the wrong unit for `{column}`"),
        (_, number) => Ok(number),
    }
}

/// Times in the result, each with the seconds by which the take is ahead there.
fn moves_in(table: &IntervalTable, lines: &[usize]) -> Result<Vec<[f64; 2]>> {
    let mut anchors: Vec<Anchor> = Vec::new();
    let mut kept_edges = Vec::new();
    for (row, (span, &line)) in table.spans.iter().zip(lines).enumerate() {
        let cells = MOVE_COLUMNS.map(|name| table.column(name).map_or(&Cell::Empty, |cells| &cells[row]));
        for ((&old, cell), name) in span.iter().zip(cells).zip(MOVE_COLUMNS) {
            let Some(new) = number_in(cell, Unit::Seconds, name, line)? else {
                kept_edges.extend(cells.iter().any(|cell| **cell != Cell::Empty).then_some(old));
                continue;
            };
            let earliest = anchors.last().map_or(0.0, |last| last.1);
            ensure!(new >= earliest, "line {line}: `{name}` is {new} s, and must not lie before {earliest} s");
            anchors.push((old, new));
        }
    }
    let mut resting_places = Vec::new();
    for (position, &(old, new)) in anchors.iter().enumerate() {
        let room = (GIVING_WAY_RATIO * (new - old).abs()).max(LEAST_GIVING_WAY_SECONDS);
        // Inside a note, or between two that are close, the take is stretched evenly.
        let is_clear = |other: Option<&Anchor>| other.is_none_or(|other| (other.0 - old).abs() > 2.0 * room);
        let is_in_a_note = |time: f64| {
            let is_moved = |edge: &f64| anchors.iter().any(|anchor| anchor.0 == *edge);
            table.spans.iter().any(|span| span[0] < time && time < span[1] && span.iter().any(is_moved))
        };
        let before = is_clear(anchors.get(position.wrapping_sub(1))).then_some((old - room).max(0.0));
        let after = is_clear(anchors.get(position + 1)).then_some(old + room);
        resting_places.extend(before.into_iter().chain(after).filter(|&time| !is_in_a_note(time)));
    }
    let ends = anchors.last().map(|&(old, new)| [0.0, old.max(new) + GIVING_WAY_RATIO * (new - old).abs() + 1.0]);
    for time in kept_edges.into_iter().chain(resting_places).chain(ends.into_iter().flatten()) {
        let position = anchors.partition_point(|anchor| anchor.0 < time);
        let follows = anchors[..position].last().is_none_or(|before| before.1 < time);
        if follows && anchors.get(position).is_none_or(|after| after.0 > time && after.1 > time) {
            anchors.insert(position, (time, time));
        }
    }
    Ok(anchors.into_iter().map(|(old, new)| [new, old - new]).collect())
}
