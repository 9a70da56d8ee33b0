//! A file that is open in the editor, and the protocol's ways to name it and its places.

use std::ops::Range;
use std::path::{Path, PathBuf};

use melisma_page::language::{Draft, byte_after_utf16, utf16_length};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b':');

pub(super) struct Document {
    pub path: PathBuf,
    pub text: String,
}

impl Document {
    pub fn new(uri: &str, text: &str) -> Self {
        let decoded = percent_decode_str(uri.strip_prefix("file://").unwrap_or("untitled.toml")).decode_utf8_lossy();
        let path = if cfg!(windows) { decoded.trim_start_matches('/') } else { &decoded };
        Self { path: path.into(), text: text.to_owned() }
    }

    /// An editor may send every TOML file, such as a preset or a Cargo.toml.
    pub fn is_a_patch(&self) -> bool {
        self.text.lines().any(|line| line.trim_start_matches(['[', ' ']).starts_with("nodes"))
    }

    pub fn draft(&self) -> Draft {
        Draft::new(&self.path, &self.text)
    }

    pub fn byte_at(&self, position: &Value) -> usize {
        let number = |key: &str| position[key].as_u64().unwrap_or(0) as usize;
        let line_start: usize = self.text.split_inclusive('\n').take(number("line")).map(str::len).sum();
        let line = self.text[line_start..].lines().next().unwrap_or_default();
        line_start + byte_after_utf16(line, number("character"))
    }

    pub fn range(&self, span: &Range<usize>) -> Value {
        json!({ "start": self.position(span.start), "end": self.position(span.end) })
    }

    fn position(&self, byte: usize) -> Value {
        let before = &self.text[..byte];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        json!({ "line": before.matches('\n').count(), "character": utf16_length(&before[line_start..]) })
    }
}

pub(super) fn uri_of(path: &Path) -> String {
    let tidy: PathBuf = path.components().collect();
    let path = tidy.display().to_string().replace('\\', "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED_IN_PATHS))
}
