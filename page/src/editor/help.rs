//! The language service's answers as messages, with places as a browser counts them.

use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};

use crate::language::{Draft, Problem, byte_after_utf16, utf16_length};

const MOST_PROBLEMS: usize = 20;

fn span_in(text: &str, span: &Range<usize>) -> [usize; 2] {
    [span.start, span.end].map(|byte| utf16_length(&text[..byte]))
}

/// The message, and whether the text has no mistake.
pub(crate) fn checked(path: &Path, text: &str, id: u32) -> (String, bool) {
    let problems = Draft::new(path, text).problems();
    let view = |it: &Problem| json!({ "span": span_in(text, &it.span), "message": it.message, "isError": it.is_error });
    let views: Vec<Value> = problems.iter().take(MOST_PROBLEMS).map(view).collect();
    (json!({ "type": "checked", "id": id, "problems": views }).to_string(), problems.iter().all(|it| !it.is_error))
}

pub(crate) fn completions(path: &Path, text: &str, at: usize, id: u32) -> String {
    let found = Draft::completions(path, text, byte_after_utf16(text, at));
    let items: Vec<[&str; 2]> = found.items.iter().map(|item| [item.text.as_str(), item.doc.as_str()]).collect();
    json!({ "type": "completions", "id": id, "span": span_in(text, &found.replaces), "items": items }).to_string()
}

pub(crate) fn explanation(path: &Path, text: &str, at: usize, id: u32) -> String {
    let explanation = Draft::new(path, text).explanation(byte_after_utf16(text, at));
    json!({ "type": "explanation", "id": id, "text": explanation }).to_string()
}
