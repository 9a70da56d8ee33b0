//! The name of a recording, with a choice of its channels.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma_formats::audio::{AudioStream, Channels, TrackChoice};

use crate::system::{exists, open_decoder};

/// A recording as a user names it: `take.wav`, `take.wav:2`, `take.wav:mix`, `film.mov:track2:1` or `-`.
#[derive(Clone, Debug)]
pub struct AudioFile {
    /// The file, without the choice of channel. `-` is standard input.
    pub path: PathBuf,
    track: TrackChoice,
    channels: Channels,
}

impl AudioFile {
    /// A file that exists under the whole name is never split at a colon.
    pub fn new(named: &Path) -> Self {
        let (path, channels) = take_choice(named, parse_channels);
        let (path, track) = take_choice(&path, |choice| choice.strip_prefix("track")?.parse().ok());
        Self { path, track, channels: channels.unwrap_or(Channels::All) }
    }

    /// The same file with its channels mixed, unless one is picked.
    pub fn as_one_channel(&self) -> Self {
        let channels = if self.channels == Channels::All { Channels::Mixed } else { self.channels };
        Self { channels, ..self.clone() }
    }

    /// Whether it is named `-`.
    pub fn is_standard_input(&self) -> bool {
        self.path == Path::new("-")
    }

    /// What messages call the file.
    pub fn label(&self) -> String {
        if self.is_standard_input() { "standard input".to_owned() } else { self.path.display().to_string() }
    }

    /// The label, with the track and the channel if they are picked.
    pub fn label_with_channel(&self) -> String {
        let track = self.track.map(|number| format!(":track{number}")).unwrap_or_default();
        match self.channels {
            Channels::One(channel) => format!("{}{track}:{channel}", self.label()),
            Channels::All | Channels::Mixed => self.label() + &track,
        }
    }

    /// Reads as far as the start of the audio.
    pub fn open(&self) -> Result<AudioStream> {
        let path = if self.is_standard_input() { None } else { Some(self.path.as_path()) };
        let stream =
            open_decoder(path, self.track).and_then(|decoder| AudioStream::new(decoder, self.channels, self.label()));
        stream.with_context(|| format!("cannot read {}", self.label()))
    }
}

/// Takes what follows the last colon off a name, if that is a choice of this kind.
fn take_choice<T>(named: &Path, parse: impl Fn(&str) -> Option<T>) -> (PathBuf, Option<T>) {
    if !exists(named)
        && let Some((path, choice)) = split_at_last_colon(named)
        && let Some(choice) = parse(choice)
    {
        return (path, Some(choice));
    }
    (named.to_owned(), None)
}

fn split_at_last_colon(named: &Path) -> Option<(PathBuf, &str)> {
    if let Some(text) = named.to_str() {
        return text.rsplit_once(':').map(|(path, choice)| (path.into(), choice));
    }
    // Where the name is not Unicode, its extension still is.
    let (extension, choice) = named.extension()?.to_str()?.rsplit_once(':')?;
    Some((named.with_extension(extension), choice))
}

fn parse_channels(choice: &str) -> Option<Channels> {
    if choice == "mix" { Some(Channels::Mixed) } else { choice.parse().ok().map(Channels::One) }
}
