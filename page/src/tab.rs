//! What one open tab shows, and what it has been sent.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use melisma_host::diagram::Drawing;
use melisma_host::system::Instant;

use crate::editor;
use crate::posted::{Posted, RunningPatch};
use crate::protocol::{Action, Request};
use crate::scopes::{Prober, Scopes};
use crate::views;

/// While a slider is dragged, the graph is laid out no more often than this.
const SHEET_INTERVAL: Duration = Duration::from_millis(100);

/// A tab that is this many pictures behind gets no more until it has caught up.
const MOST_UNDRAWN_PICTURES: usize = 6;

#[derive(Default)]
pub struct Tab {
    scopes: Scopes,
    /// The path of the subpatch that it shows.
    path: String,
    /// What that was last drawn from, and when.
    drawn: Option<(Arc<RunningPatch>, Instant)>,
    drawing: Option<Drawing>,
    sent: Vec<Arc<str>>,
    /// Counted once the tab has said that it draws them.
    undrawn_pictures: Option<usize>,
    file: PathBuf,
    /// To the editor's requests.
    answers: Vec<String>,
}

impl Tab {
    /// Takes one message of JSON from the tab, and gives it back if it concerns the whole session.
    pub fn take_request(&mut self, text: &str) -> serde_json::Result<Option<Action>> {
        match serde_json::from_str(text)? {
            Request::Open { path } if path == self.path => {}
            Request::Open { path } => {
                self.path = path;
                self.drawn = None;
            }
            Request::Watch { wires } => self.scopes.watch(wires),
            Request::Drawn => self.undrawn_pictures = Some(0),
            Request::Edit { id, text, base, author } => {
                let (answer, is_sound) = editor::checked(&self.file, &text, id);
                self.answers.push(answer);
                return Ok(is_sound.then_some(Action::Save { text, base, author }));
            }
            Request::Complete { id, text, at } => self.answers.push(editor::completions(&self.file, &text, at, id)),
            Request::Explain { id, text, at } => self.answers.push(editor::explanation(&self.file, &text, at, id)),
            Request::Act(action) => return Ok(Some(action)),
        }
        Ok(None)
    }

    /// The messages that bring the tab up to date.
    pub fn news(&mut self, posted: Posted, prober: &mut Prober) -> Vec<String> {
        let mut news = std::mem::take(&mut self.answers);
        self.file = posted.file.unwrap_or_else(|| "patch.toml".into());
        for (position, message) in posted.messages.iter().enumerate() {
            if self.sent.get(position) != Some(message) {
                news.push(message.to_string());
            }
        }
        self.sent = posted.messages;
        let Some(patch) = posted.patch else { return news };
        let is_due =
            |(drawn, at): &(Arc<RunningPatch>, Instant)| !Arc::ptr_eq(drawn, &patch) && at.elapsed() >= SHEET_INTERVAL;
        if self.drawn.as_ref().is_none_or(is_due) {
            news.push(views::sheet(&patch.listing, &patch.live_params, &patch.marks, &self.path, &mut self.drawing));
            self.drawn = Some((patch.clone(), Instant::now()));
        }
        if self.undrawn_pictures.is_none_or(|count| count < MOST_UNDRAWN_PICTURES)
            && let Some(pictures) = self.scopes.pictures(&patch.listing, prober)
        {
            news.push(pictures);
            self.undrawn_pictures = self.undrawn_pictures.map(|count| count + 1);
        }
        news
    }
}
