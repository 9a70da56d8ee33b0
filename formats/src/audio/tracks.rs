//! Choosing among the audio tracks of one file, as a film or a screen recording has them.

use anyhow::{Result, ensure};

/// A track counted from 1, or else the file's default.
pub type TrackChoice = Option<usize>;

/// The position of the track to read, given for each whether it is marked as a default, and a warning
/// if others are left out unasked.
pub(super) fn choose_track(are_defaults: &[bool], choice: TrackChoice) -> Result<(usize, Option<String>)> {
    let count = are_defaults.len();
    ensure!(count > 0, "it has no audio track");
    if let Some(number) = choice {
        ensure!((1..=count).contains(&number), "it has no track {number}; its audio tracks are numbered 1 to {count}");
        return Ok((number - 1, None));
    }
    let position = are_defaults.iter().position(|&is_default| is_default).unwrap_or(0);
    Ok((position, other_tracks_warning(position, count)))
}

/// What to say of reading just one of so many tracks.
pub fn other_tracks_warning(position: usize, count: usize) -> Option<String> {
    let number = position + 1;
    let other = if number == 1 { 2 } else { 1 };
    (count > 1).then(|| {
        format!(
            "it has {count} audio tracks, and track {number} was read; for another, add `:track{other}` to its name"
        )
    })
}
