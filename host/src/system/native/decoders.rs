//! Opens a recording: with our own decoders if they can read it, and else with ffmpeg.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use melisma_formats::audio::decoder::Decoder;
use melisma_formats::audio::{self, SIGNATURE_BYTES, TrackChoice, WholeFile};

use super::ffmpeg::{self, Ffmpeg};
use super::reading::read_up_to;
use super::replay::ReplayablePipe;
use crate::system::names::is_named_mp3;

/// Whether a file has the name or the first bytes of a recording.
pub fn may_be_recording(path: &Path) -> bool {
    audio::has_recording_name(path)
        || read_up_to(path, SIGNATURE_BYTES as u64).is_ok_and(|start| audio::starts_like_recording(&start))
}

/// With no path, it reads standard input.
pub fn open_decoder(path: Option<&Path>, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    let Some(path) = path else { return open_pipe(io::stdin(), track) };
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder");
    if metadata.is_file() { open_file(file, Some(path), track) } else { open_pipe(file, track) }
}

/// A pipe is decoded as it comes if its format allows, and else from a temporary copy.
fn open_pipe(pipe: impl Read + Send + 'static, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    let pipe = ReplayablePipe::new(pipe);
    if let Ok(decoder) = audio::open_pipe(pipe.clone(), track) {
        pipe.stop_keeping();
        return Ok(decoder);
    }
    open_file(pipe.into_file().context("it could not be copied to a temporary file")?, None, track)
}

fn open_file(mut file: File, path: Option<&Path>, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    ensure!(file.metadata()?.len() > 0, "it is empty");
    let refusal = match audio::open_file(&WholeFile::new(file.try_clone()?)?, path.is_some_and(is_named_mp3), track) {
        Ok(decoder) => return Ok(decoder),
        Err(refusal) => refusal,
    };
    file.rewind()?;
    match Ffmpeg::start(file, path, track) {
        Ok(decoder) => Ok(Box::new(decoder)),
        Err(error) if error.is::<ffmpeg::NotInstalled>() => Err(anyhow!(
            "{refusal:#}; install ffmpeg, which is used for other formats, or convert it to WAV in an audio editor"
        )),
        Err(error) => Err(anyhow!("{refusal:#}; ffmpeg cannot read it either ({error:#})")),
    }
}
