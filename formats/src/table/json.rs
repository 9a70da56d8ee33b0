//! A JSON list with an object for each row, as Melisma writes it.

use anyhow::{Context, Result};
use serde_json::{Map, Value};

use super::grid::{Grid, Row};

pub(super) fn read(text: &str) -> Result<Grid> {
    let objects: Vec<Map<String, Value>> = serde_json::from_str(text).context("it is no JSON list of rows")?;
    let headings: Vec<String> = objects.first().context("it has no rows")?.keys().cloned().collect();
    let mut object_starts = text.match_indices('{').map(|(at, _)| at);
    let mut line = 1;
    let mut counted_to = 0;
    let mut rows = Vec::new();
    for object in &objects {
        let start = object_starts.next().unwrap_or(counted_to);
        line += text[counted_to..start].matches('\n').count();
        counted_to = start;
        rows.push(Row { line, cells: headings.iter().map(|heading| cell(object.get(heading))).collect() });
    }
    Ok(Grid { headings, heading_line: rows[0].line, rows, presumes_point: true })
}

fn cell(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    }
}
