//! All the takes' tables as one, with a first column that names the take.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma_host::output::as_spreadsheet_text;
use melisma_host::system::Pending;

/// A take's name, and its table.
pub type Part = (String, PathBuf);

/// A column that only some tables have is empty in the others' rows.
pub fn join(parts: &[Part], path: &Path) -> Result<()> {
    let mut headings: Vec<String> = Vec::new();
    for (_, table) in parts {
        for heading in open(table)?.headers()? {
            if !headings.iter().any(|known| known == heading) {
                headings.push(heading.to_owned());
            }
        }
    }
    let mut file = Pending::create(path)?;
    let mut writer = csv::Writer::from_writer(&mut file);
    writer.write_record(std::iter::once("file").chain(headings.iter().map(String::as_str)))?;
    for (name, table) in parts {
        let name = as_spreadsheet_text(name);
        let mut reader = open(table)?;
        let own_headings = reader.headers()?;
        let columns: Vec<_> =
            headings.iter().map(|heading| own_headings.iter().position(|own| own == heading)).collect();
        for row in reader.records() {
            let row = row.with_context(|| format!("cannot read {}", table.display()))?;
            let cells = columns.iter().map(|&column| column.map_or("", |column| &row[column]));
            writer.write_record(std::iter::once(name.as_str()).chain(cells))?;
        }
    }
    writer.flush()?;
    drop(writer);
    Pending::commit_all(vec![file])
}

fn open(table: &Path) -> Result<csv::Reader<std::fs::File>> {
    csv::Reader::from_path(table).with_context(|| format!("cannot read {}", table.display()))
}
