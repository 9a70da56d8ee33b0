//! The patch's file, which tabs and other editors may all write.
//!
//! Each text has a revision. A tab says which one its edit started from, and the edit is refused if
//! anybody else has written since.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use melisma_host::live::Reloader;
use melisma_host::system::{Instant, Pending, read_patch, resolved};
use serde_json::json;

const BYTE_ORDER_MARK: &str = "\u{feff}";
/// A tab's message has room for this, with its quotes and line ends escaped.
const MOST_EDITED_BYTES: usize = 256 << 10;

#[derive(Default)]
pub(crate) struct SharedFile {
    /// Nothing if it cannot be edited here, as a built-in recipe cannot.
    path: Option<PathBuf>,
    /// As it is on disk.
    text: String,
    revision: u64,
    /// The tab that wrote it, and the revision that its run of edits started from.
    author: Option<(String, u64)>,
    /// What the reloader had compiled and read at the last look.
    seen: Option<(PathBuf, usize)>,
    message: Arc<str>,
}

fn editable_text(path: &Path) -> Option<String> {
    let text = String::from_utf8(read_patch(path).ok()?).ok()?;
    (!text.contains('\0') && text.len() <= MOST_EDITED_BYTES).then_some(text)
}

impl SharedFile {
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn message(&self) -> Arc<str> {
        self.message.clone()
    }

    /// Takes up a save that was made elsewhere, or another patch.
    pub fn follow(&mut self, reloader: &Reloader) {
        let chain = &reloader.setup().chain;
        let now = Some((chain.named().to_owned(), reloader.saves_read()));
        if now == self.seen {
            return;
        }
        self.seen = now;
        let source = chain.patch().source();
        let path = chain.library().path_of(source.name());
        let on_disk = path.as_deref().and_then(editable_text);
        let path = path.filter(|_| on_disk.is_some());
        let text = on_disk.unwrap_or_else(|| source.text().to_owned());
        if path != self.path || text != self.text {
            self.path = path;
            self.author = None;
            self.post(text);
        }
    }

    /// The file keeps its line ends and its byte order mark.
    pub fn save(&mut self, edited: &str, base: u64, author: String, reloader: &mut Reloader) -> Result<()> {
        let path = self.path.as_deref().context("this patch has no file of its own; copy it with `melisma new`")?;
        let run_start = self.author.as_ref().filter(|(last, _)| *last == author).map_or(self.revision, |run| run.1);
        let is_current = base >= run_start && editable_text(path).is_some_and(|on_disk| on_disk == self.text);
        ensure!(is_current, "{} has been changed elsewhere, so this edit was not saved", path.display());
        let edited = edited.replace("\r\n", "\n");
        let mut text = if self.text.contains("\r\n") { edited.replace('\n', "\r\n") } else { edited };
        if self.text.starts_with(BYTE_ORDER_MARK) {
            text.insert_str(0, BYTE_ORDER_MARK);
        }
        if text != self.text {
            Pending::write_whole(&resolved(path), text.as_bytes())?;
            reloader.note_save(Instant::now());
            self.author = Some((author, run_start));
            self.post(text);
        }
        Ok(())
    }

    fn post(&mut self, text: String) {
        self.revision += 1;
        let message = json!({
            "type": "source",
            "text": text.trim_start_matches(BYTE_ORDER_MARK).replace("\r\n", "\n"),
            "revision": self.revision,
            "author": self.author.as_ref().map(|(name, _)| name),
            "isEditable": self.path.is_some(),
        });
        self.message = message.to_string().into();
        self.text = text;
    }
}
