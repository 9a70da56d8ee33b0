//! A choice of a MIDI file's parts, as in `song.mid:2`, `song.mid:Alto`, `song.mid:ch3` or `song.mid:all`.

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
