//! Chooses the decoder for a file, by its first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Result, ensure};
use symphonia::core::io::ReadOnlySource;

use super::compressed::{self, Compressed};
use super::decoder::Decoder;
use super::wav_reader::{WavReader, is_wav};

/// Enough to tell every format from the others.
const SIGNATURE_BYTES: u64 = 12;

/// Whether a file starts as audio does.
pub fn looks_like_audio(path: &Path) -> bool {
    let start = File::open(path).and_then(first_bytes);
    start.is_ok_and(|start| is_wav(&start) || compressed::is_known(&start))
}

/// With no path, it reads standard input.
pub fn open_decoder(path: Option<&Path>) -> Result<Box<dyn Decoder>> {
    let Some(path) = path else { return open_pipe(io::stdin(), false) };
    // An MP3 may start with padding, which only its name then gives away.
    let is_named_mp3 = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mp3"));
    let mut file = File::open(path)?;
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return open_pipe(BufReader::new(file), is_named_mp3);
    }
    let start = first_bytes(&mut file)?;
    check_kind(&start, is_named_mp3)?;
    file.rewind()?;
    if is_wav(&start) {
        return Ok(Box::new(WavReader::new(BufReader::new(file), Some(metadata.len()))?));
    }
    Ok(Box::new(Compressed::new(Box::new(file))?))
}

fn open_pipe(mut pipe: impl Read + Send + Sync + 'static, is_named_mp3: bool) -> Result<Box<dyn Decoder>> {
    let start = first_bytes(&mut pipe)?;
    check_kind(&start, is_named_mp3)?;
    let whole = Cursor::new(start.clone()).chain(pipe);
    if is_wav(&start) {
        return Ok(Box::new(WavReader::new(whole, None)?));
    }
    Ok(Box::new(Compressed::new(Box::new(ReadOnlySource::new(whole)))?))
}

fn first_bytes(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    reader.take(SIGNATURE_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

fn check_kind(start: &[u8], is_named_mp3: bool) -> Result<()> {
    ensure!(!start.is_empty(), "it is empty");
    let is_known = is_wav(start) || compressed::is_known(start) || is_named_mp3;
    ensure!(is_known, "it is not WAV, AIFF, FLAC, MP3 or Ogg Vorbis audio");
    Ok(())
}
