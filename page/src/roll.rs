//! The piano roll's side of a table of notes: it shows the file, and writes it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use melisma_host::live::Reloader;
use melisma_host::stored::Stored;
use melisma_host::system::{Instant, Pending, read_patch, resolved};
use melisma_host::{Chain, Input};
use melisma_nodes::signals::{Cell, IntervalTable};
use serde_json::{Value, json};

/// The pitch curve keeps one point in so many.
const POINTS_A_SHOWN_POINT: usize = 3;

#[derive(Default)]
pub(crate) struct Roll {
    /// What the table's file held when it was last read or written.
    bytes: Arc<[u8]>,
    shown: Option<Arc<[u8]>>,
    table_message: Arc<str>,
    /// The take that was analysed, and the message with its pitch and key.
    take: Option<(PathBuf, Arc<str>)>,
}

/// A CSV file with the headings `start` and `end`.
fn notes_of(chain: &Chain) -> Option<(&Stored, &IntervalTable)> {
    let is_csv = |stored: &&Stored| stored.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("csv"));
    let mut tables = chain.stored().filter(is_csv).filter_map(|stored| Some((stored, stored.table()?)));
    tables.find(|(_, table)| table.column("start").and(table.column("end")).is_some())
}

impl Roll {
    /// One with the table, and one with the take's pitch and key.
    pub fn messages(&mut self, reloader: &Reloader) -> [Arc<str>; 2] {
        let chain = &reloader.setup().chain;
        let Some((stored, table)) = notes_of(chain) else {
            self.shown = None;
            return [(); 2].map(|()| r#"{"type":"notes","rows":null}"#.into());
        };
        if self.shown.as_ref() != Some(&stored.bytes) {
            self.shown = Some(stored.bytes.clone());
            let is_own = self.bytes == stored.bytes;
            self.bytes = read_patch(&stored.path).map_or(stored.bytes.clone(), Arc::from);
            self.table_message = table_message(table, is_own || self.bytes != stored.bytes).into();
        }
        let take_path = chain.input_paths().into_iter().next().unwrap_or_default();
        self.take.take_if(|(known, _)| *known != take_path);
        let (_, curve) = self.take.get_or_insert_with(|| (take_path.clone(), curve_message(&take_path).into()));
        [self.table_message.clone(), curve.clone()]
    }

    pub fn save(&mut self, text: &str, reloader: &mut Reloader) -> Result<()> {
        let (stored, _) = notes_of(&reloader.setup().chain).context("the patch has no table of notes")?;
        let is_current = read_patch(&stored.path).is_ok_and(|on_disk| *on_disk == *self.bytes);
        ensure!(is_current, "{} has been changed elsewhere, so this edit was not saved", stored.path.display());
        Pending::write_whole(&resolved(&stored.path), text.as_bytes())?;
        self.bytes = text.as_bytes().into();
        reloader.note_save(Instant::now());
        Ok(())
    }
}

/// `is_echo` says that it only repeats what the roll has written.
fn table_message(table: &IntervalTable, is_echo: bool) -> String {
    let row = |(row, &[start, end]): (usize, &[f64; 2])| {
        let mut cells = serde_json::Map::new();
        for (heading, column) in &table.columns {
            let cell = match &column[row] {
                Cell::Number(number) => number.to_string(),
                Cell::Text(text) => text.clone(),
                _ => String::new(),
            };
            cells.insert(heading.clone(), cell.into());
        }
        cells.extend(
            [("start", start), ("end", end)].map(|(heading, time)| (heading.to_owned(), time.to_string().into())),
        );
        Value::Object(cells)
    };
    let rows: Value = table.spans.iter().enumerate().map(row).collect();
    json!({ "type": "notes", "rows": rows, "isEcho": is_echo }).to_string()
}

fn curve_message(take: &Path) -> String {
    let analysed = Chain::open("key")
        .and_then(|chain| chain.connect(None, Input::file(take))?.output("keys").output("pitch").run());
    let analysed = analysed.ok();
    let column = |heading| analysed.as_ref().and_then(|it| it.table("pitch")?.column(heading)).unwrap_or_default();
    let points: Vec<[f32; 2]> = column("time")
        .iter()
        .zip(column("f0"))
        .step_by(POINTS_A_SHOWN_POINT)
        .map(|(&time, &hz)| [time as f32, hz as f32])
        .collect();
    let best = |heading| analysed.as_ref()?.table("keys")?.text_column(heading)?.first().cloned();
    json!({ "type": "curve", "points": points, "key": best("key"), "scale": best("scale") }).to_string()
}
