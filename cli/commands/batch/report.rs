//! A line of JSON for each take.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma_host::Warning;
use melisma_host::offline::Observer;
use melisma_host::system::Pending;
use serde::Serialize;

use crate::wording::warning_on_one_line;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Done,
    Skipped,
    Failed,
}

#[derive(Serialize)]
pub struct Line {
    pub input: String,
    /// The file of each input that is paired with the take.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub paired: BTreeMap<String, String>,
    pub status: Status,
    pub outputs: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    pub warnings: Vec<String>,
}

impl Line {
    fn as_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default() + "\n"
    }
}

impl Observer for Line {
    fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning_on_one_line(&warning));
    }
}

pub struct Report {
    path: PathBuf,
    /// Lines are added as they come, so that a run that is killed still says how far it got.
    so_far: File,
    /// Each with the position of its take.
    lines: Vec<(usize, Line)>,
}

impl Report {
    pub fn create(path: &Path) -> Result<Self> {
        let so_far = File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { path: path.to_owned(), so_far, lines: Vec::new() })
    }

    pub fn add(&mut self, position: usize, line: Line) {
        // A failure shows when the whole report is written.
        _ = self.so_far.write_all(line.as_json().as_bytes());
        self.lines.push((position, line));
    }

    pub fn count(&self, status: Status) -> usize {
        self.lines.iter().filter(|(_, line)| line.status == status).count()
    }

    /// Those of the takes that did not fail.
    pub fn positions_with_results(&self) -> impl Iterator<Item = usize> {
        self.lines.iter().filter(|(_, line)| line.status != Status::Failed).map(|&(position, _)| position)
    }

    pub fn count_with_warnings(&self) -> usize {
        self.lines.iter().filter(|(_, line)| !line.warnings.is_empty()).count()
    }

    /// Writes it again in the order of the takes.
    pub fn finish(&mut self) -> Result<()> {
        self.lines.sort_by_key(|&(position, _)| position);
        let text: String = self.lines.iter().map(|(_, line)| line.as_json()).collect();
        Pending::write_whole(&self.path, text.as_bytes())
    }
}
