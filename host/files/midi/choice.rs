//! The name of a MIDI file, with a choice of its parts.

use std::path::{Path, PathBuf};

/// Which notes of a file are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Choice {
    /// The part that looks most like the tune.
    #[default]
    Tune,
    /// Every part but the drums.
    All,
    /// Counted from 1.
    Track(usize),
    /// A track's name, in any case.
    Name(String),
    /// Counted from 1.
    Channel(usize),
}

impl Choice {
    /// `2`, `ch3`, `all` or a name.
    pub fn parse(text: &str) -> Self {
        let lower = text.to_lowercase();
        if let Ok(track) = text.parse() {
            Self::Track(track)
        } else if let Some(Ok(channel)) = lower.strip_prefix("ch").map(str::parse) {
            Self::Channel(channel)
        } else if lower == "all" {
            Self::All
        } else {
            Self::Name(text.to_owned())
        }
    }
}

/// A MIDI file as a user names it: `song.mid`, `song.mid:2`, `song.mid:Alto`, `song.mid:ch3` or `song.mid:all`.
#[derive(Clone, Debug)]
pub struct MidiFile {
    /// The file, without the choice.
    pub path: PathBuf,
    /// What to sing of it.
    pub choice: Choice,
}

impl MidiFile {
    /// Both a path and a track's name may hold colons, so the path is the longest that exists.
    pub fn new(named: &Path) -> Self {
        if !named.exists()
            && let Some(text) = named.to_str()
        {
            for (colon, _) in text.rmatch_indices(':') {
                let path = Path::new(&text[..colon]);
                if path.exists() {
                    return Self { path: path.to_owned(), choice: Choice::parse(&text[colon + 1..]) };
                }
            }
        }
        Self { path: named.to_owned(), choice: Choice::Tune }
    }
}
