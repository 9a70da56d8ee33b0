//! Chooses the decoder for a file.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::compressed::Compressed;
use super::containers::demuxer::Demuxer;
use super::containers::flac::Flac;
use super::containers::indexed::Indexed;
use super::containers::matroska::Matroska;
use super::containers::mpeg::Mpeg;
use super::containers::ogg::Ogg;
use super::containers::{aiff, caf, tags, wav};
use super::decoder::Decoder;
use super::lookahead::Lookahead;
use super::pcm_reader::PcmReader;
use super::signature::{Kind, SIGNATURE_BYTES};
use super::tracks::{TrackChoice, choose_track};
use super::whole_file::WholeFile;

pub fn open_file(file: &WholeFile, is_named_mp3: bool, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    ensure!(file.byte_count() > 0, "it is empty");
    open(Lookahead::new(file.clone()), Some(file), is_named_mp3, track)
}

/// Decodes bytes as they come. It fails for a format that cannot be read so, such as MP4.
pub fn open_pipe(pipe: impl Read + Send + 'static, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    open(Lookahead::new(pipe), None, false, track)
}

/// `file` is what `input` reads, unless that is a pipe.
fn open(
    mut input: Lookahead,
    file: Option<&WholeFile>,
    is_named_mp3: bool,
    track: TrackChoice,
) -> Result<Box<dyn Decoder>> {
    let has_tag = tags::skip_all(&mut input)?;
    let kind = match Kind::of(input.peek(SIGNATURE_BYTES)?) {
        Some(kind) => kind,
        // An MP3 may start with padding, or in the middle of a frame.
        None if has_tag || is_named_mp3 => Kind::Mpeg,
        None => bail!("it is not WAV, AIFF, CAF, FLAC, MP3, AAC, MP4, Ogg or WebM audio"),
    };
    let file_bytes = file.map(WholeFile::byte_count);
    let reread = || file.cloned().context("its format cannot be read as it comes through a pipe");
    if !matches!(kind, Kind::Mp4 | Kind::Matroska) {
        choose_track(&[true], track)?;
    }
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
        Kind::Mp4 => return compressed(Indexed::mp4(reread()?, track)?),
        Kind::Flac => return compressed(Flac::new(input)),
        Kind::Ogg => return compressed(Ogg::new(input)),
        Kind::Matroska => return compressed(Matroska::new(input, track)),
        Kind::Mpeg => return compressed(Mpeg::new(input)),
    };
    Ok(Box::new(PcmReader::new(input, layout, file_bytes)))
}

fn compressed(demuxer: impl Demuxer + 'static) -> Result<Box<dyn Decoder>> {
    Ok(Box::new(Compressed::new(Box::new(demuxer))?))
}
