//! Mistakes, warnings, and the latest word on what was done.

use melisma_engine::{Diagnostic, Place};
use serde_json::{Value, json};

use melisma_host::live::{News, Reloader};
use melisma_host::{Error, Warning};

const MOST_PROBLEMS: usize = 20;
/// Of a very long line, so much is shown on each side of the place.
const CONTEXT_CHARACTERS: usize = 80;

#[derive(Default)]
pub(crate) struct Status {
    /// Why the files are not what is heard. It stands until the next good save.
    mistakes: Vec<Value>,
    /// Failures that have been told, until it is known whether they were a save's.
    new_failures: Vec<Error>,
    saves_read: usize,
    saves_heard: usize,
    last_save: String,
    notice: String,
    is_refusal: bool,
    /// It tells a notice from an earlier one with the same words.
    notice_count: usize,
}

impl Status {
    pub fn tell(&mut self, news: &News) {
        match news {
            News::Reloaded { seconds, changes } => {
                let changes = changes.as_ref().map_or("started afresh".to_owned(), ToString::to_string);
                self.last_save = format!("Last save heard in {:.0} ms: {changes}", 1e3 * seconds);
            }
            // These are taken from the graph, so that they last as long as it does.
            News::Warning(Warning::Patch(_)) => {}
            News::Warning(warning) => self.notify(warning.to_string(), true),
            News::Failed(error) => self.new_failures.push(error.clone()),
        }
    }

    /// Sorts the failures since the last call into those of a save and those of a new value.
    pub fn follow(&mut self, reloader: &Reloader) {
        let was_save = reloader.saves_read() != self.saves_read;
        if reloader.saves_heard() != self.saves_heard {
            self.mistakes.clear();
        }
        self.saves_read = reloader.saves_read();
        self.saves_heard = reloader.saves_heard();
        for error in std::mem::take(&mut self.new_failures) {
            if was_save || reloader.is_muted() {
                self.mistakes = problems(&error);
            } else {
                self.refuse(&error);
            }
        }
    }

    pub fn confirm(&mut self, words: String) {
        self.notify(words, false);
    }

    /// The value came from the page, so its place in a file would only mislead.
    pub fn refuse(&mut self, error: &Error) {
        let first_mistake = match error {
            Error::Patch(report) => report.diagnostics().iter().find(|diagnostic| diagnostic.is_error()),
            _ => None,
        };
        let words = match first_mistake.map(|mistake| (mistake.message(), mistake.cure())) {
            Some((message, Some(cure))) => format!("{message}; {cure}"),
            Some((message, None)) => message.to_owned(),
            None => error.to_string(),
        };
        self.notify(words, true);
    }

    fn notify(&mut self, words: String, is_refusal: bool) {
        self.notice = words;
        self.is_refusal = is_refusal;
        self.notice_count += 1;
    }

    pub fn message(&self, reloader: &Reloader) -> String {
        let warnings: Vec<Value> = reloader.setup().graph.warnings().iter().take(MOST_PROBLEMS).map(problem).collect();
        let message = json!({
            "type": "status",
            "mistakes": self.mistakes,
            "isMuted": reloader.is_muted(),
            "warnings": warnings,
            "lastSave": self.last_save,
            "notice": { "text": self.notice, "isRefusal": self.is_refusal, "count": self.notice_count },
        });
        message.to_string()
    }
}

fn problems(error: &Error) -> Vec<Value> {
    match error {
        Error::Patch(report) => {
            report.diagnostics().iter().filter(|it| it.is_error()).take(MOST_PROBLEMS).map(problem).collect()
        }
        other => vec![json!({ "message": other.to_string(), "cure": null, "place": null })],
    }
}

fn problem(diagnostic: &Diagnostic) -> Value {
    json!({
        "message": diagnostic.message(),
        "cure": diagnostic.cure().map(ToString::to_string),
        "place": diagnostic.place().map(|place| json!({ "name": place.to_string(), "line": cut_line(place) })),
    })
}

/// The line of a place: what comes before it, itself, and what comes after.
fn cut_line(place: &Place) -> [String; 3] {
    let text = place.source().text();
    let start = text.floor_char_boundary(place.span().start);
    let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
    let end = text.floor_char_boundary(place.span().end.clamp(start, line_end));
    let hidden = text[line_start..start].chars().count().saturating_sub(CONTEXT_CHARACTERS);
    [
        text[line_start..start].chars().skip(hidden).collect(),
        text[start..end].chars().take(CONTEXT_CHARACTERS).collect(),
        text[end..line_end].chars().take(CONTEXT_CHARACTERS).collect(),
    ]
}
