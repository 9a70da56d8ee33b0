//! The name of a file, with a choice of what to read from it.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::system::{exists, read_up_to};

const LARGEST_FILE_BYTES: u64 = 1 << 30;

/// Such as `levels.csv:alto` or `song.mid:cc1`.
pub struct NamedPart {
    pub path: PathBuf,
    pub choice: Option<String>,
}

impl NamedPart {
    /// Both a path and a choice may hold colons, so the path is the longest that exists.
    pub fn new(named: &Path) -> Self {
        if !exists(named)
            && let Some(text) = named.to_str()
        {
            for (colon, _) in text.rmatch_indices(':') {
                let path = Path::new(&text[..colon]);
                if exists(path) {
                    return Self { path: path.to_owned(), choice: Some(text[colon + 1..].to_owned()) };
                }
            }
        }
        Self { path: named.to_owned(), choice: None }
    }

    /// If the choice is one of these words, or ends with a colon and one, takes that off.
    pub fn take_last_word(&mut self, words: &[&'static str]) -> Option<&'static str> {
        let choice = self.choice.as_deref()?;
        let (rest, last) = choice.rsplit_once(':').map_or((None, choice), |(rest, last)| (Some(rest), last));
        let word = words.iter().copied().find(|&word| word == last)?;
        self.choice = rest.map(str::to_owned);
        Some(word)
    }

    /// The whole file.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        let bytes = read_up_to(&self.path, LARGEST_FILE_BYTES + 1)?;
        ensure!(bytes.len() as u64 <= LARGEST_FILE_BYTES, "it is larger than the limit of 1 GiB");
        Ok(bytes)
    }
}
