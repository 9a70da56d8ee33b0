//! Chooses the decoder for a file.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::compressed::Compressed;
use super::containers::demuxer::Demuxer;
use super::containers::flac::Flac;
use super::containers::indexed::Indexed;
use super::containers::matroska::Matroska;
use super::containers::mpeg::Mpeg;
use super::containers::ogg::Ogg;
use super::containers::{aiff, caf, tags, wav};
use super::decoder::Decoder;
use super::ffmpeg::{self, Ffmpeg};
use super::lookahead::Lookahead;
use super::pcm_reader::PcmReader;
use super::replay::ReplayablePipe;
use super::signature::{Kind, SIGNATURE_BYTES};

/// With no path, it reads standard input.
pub fn open_decoder(path: Option<&Path>) -> Result<Box<dyn Decoder>> {
    let Some(path) = path else { return open_pipe(io::stdin()) };
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder");
    if metadata.is_file() { open_file(file, Some(path)) } else { open_pipe(file) }
}

/// A pipe is decoded as it comes if its format allows, and else from a temporary copy.
fn open_pipe(pipe: impl Read + Send + 'static) -> Result<Box<dyn Decoder>> {
    let pipe = ReplayablePipe::new(pipe);
    if let Ok(decoder) = open_built_in(Lookahead::new(pipe.clone()), None, false) {
        pipe.stop_keeping();
        return Ok(decoder);
    }
    open_file(pipe.into_file().context("it could not be copied to a temporary file")?, None)
}

fn open_file(file: File, path: Option<&Path>) -> Result<Box<dyn Decoder>> {
    ensure!(file.metadata()?.len() > 0, "it is empty");
    let extension = path.and_then(Path::extension).unwrap_or_default();
    let input = Lookahead::new(from_start(&file)?);
    let refusal = match open_built_in(input, Some(&file), extension.eq_ignore_ascii_case("mp3")) {
        Ok(decoder) => return Ok(decoder),
        Err(refusal) => refusal,
    };
    match Ffmpeg::start(from_start(&file)?, path) {
        Ok(decoder) => Ok(Box::new(decoder)),
        Err(error) if error.is::<ffmpeg::NotInstalled>() => Err(anyhow!(
            "{refusal:#}; install ffmpeg, which is used for other formats, or convert it to WAV in an audio editor"
        )),
        Err(error) => Err(anyhow!("{refusal:#}; ffmpeg cannot read it either ({error:#})")),
    }
}

/// `file` is what `input` reads, unless that is a pipe.
pub fn open_built_in(mut input: Lookahead, file: Option<&File>, is_named_mp3: bool) -> Result<Box<dyn Decoder>> {
    let has_tag = tags::skip_all(&mut input)?;
    let kind = match Kind::of(input.peek(SIGNATURE_BYTES)?) {
        Some(kind) => kind,
        // An MP3 may start with padding, or in the middle of a frame.
        None if has_tag || is_named_mp3 => Kind::Mpeg,
        None => bail!("it is not WAV, AIFF, CAF, FLAC, MP3, AAC, MP4, Ogg or WebM audio"),
    };
    let file_bytes = file.map(File::metadata).transpose()?.map(|metadata| metadata.len());
    let reread = || from_start(file.context("its format cannot be read as it comes through a pipe")?);
    let layout = match kind {
        Kind::Wav => wav::read_header(&mut input, file_bytes)?,
        Kind::Aiff => {
            let mut header = aiff::Header::default();
            if !header.read_to_audio(&mut input)? {
                // The format came after the audio. Now that it is known, start again.
                input = Lookahead::new(reread()?);
                header.read_to_audio(&mut input)?;
            }
            header.layout(input.position(), file_bytes)?
        }
        Kind::Caf => match caf::read_header(&mut input, file_bytes)? {
            Some(layout) => layout,
            None => return compressed(Indexed::caf(reread()?)?),
        },
        Kind::Mp4 => return compressed(Indexed::mp4(reread()?)?),
        Kind::Flac => return compressed(Flac::new(input)),
        Kind::Ogg => return compressed(Ogg::new(input)),
        Kind::Matroska => return compressed(Matroska::new(input)),
        Kind::Mpeg => return compressed(Mpeg::new(input)),
    };
    Ok(Box::new(PcmReader::new(input, layout, file_bytes)))
}

fn compressed(demuxer: impl Demuxer + 'static) -> Result<Box<dyn Decoder>> {
    Ok(Box::new(Compressed::new(Box::new(demuxer))?))
}

/// Another handle on a file. All of them share one position.
fn from_start(file: &File) -> Result<File> {
    let mut file = file.try_clone()?;
    file.rewind()?;
    Ok(file)
}
