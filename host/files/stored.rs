//! A file of something other than audio, read whole, as the values of an input.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use melisma_engine::Binding;
use melisma_nodes::signals::{Note, Tracks};

use super::track_player::TrackPlayer;
use super::{midi, sdif};

/// Stored tracks are read about this often: every frame at the usual rates.
const TRACK_HOP_SECONDS: f64 = 0.0014;
/// Time after a MIDI file's last note for its release.
const RELEASE_SECONDS: f64 = 0.4;
const LARGEST_FILE_BYTES: u64 = 1 << 30;

#[derive(Clone)]
pub struct Stored {
    pub path: PathBuf,
    /// How long it lasts.
    pub seconds: f64,
    pub binding: Binding,
    pub warnings: Vec<String>,
}

impl Stored {
    pub fn read(path: &Path, signal: &str) -> Result<Self> {
        ensure!(std::fs::metadata(path)?.len() <= LARGEST_FILE_BYTES, "it is larger than the limit of 1 GiB");
        match signal {
            "tracks" => Self::tracks(path),
            "notes" => Self::notes(path),
            _ => bail!(
                "this input carries {signal}, and only audio, tracks (SDIF) and notes (MIDI) can come from a file"
            ),
        }
    }

    fn tracks(path: &Path) -> Result<Self> {
        let player = TrackPlayer::new(sdif::decode(&std::fs::read(path)?)?);
        let seconds = player.seconds();
        let binding = Binding::values(TRACK_HOP_SECONDS, move |time, tracks: &mut Tracks| player.read(time, tracks));
        Ok(Self { path: path.to_owned(), seconds, binding, warnings: Vec::new() })
    }

    fn notes(path: &Path) -> Result<Self> {
        let changes = midi::decode(&std::fs::read(path)?)?;
        let seconds = changes.last().map_or(0.0, |&(time, _)| time) + RELEASE_SECONDS;
        let binding = Binding::values(0.0, move |time, note: &mut Note| {
            let changes_so_far = changes.partition_point(|&(start, _)| start < time);
            (_, *note) = changes[changes_so_far.saturating_sub(1)];
        });
        Ok(Self { path: path.to_owned(), seconds, binding, warnings: Vec::new() })
    }
}
