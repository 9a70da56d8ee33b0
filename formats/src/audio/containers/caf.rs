//! The header of Apple's Core Audio Format.

use anyhow::{Context, Result, bail, ensure};

use crate::audio::decoder::check_format;
use crate::audio::lookahead::Lookahead;
use crate::audio::metadata::Metadata;
use crate::audio::pcm::ByteOrder::{Big, Little};
use crate::audio::pcm::{Coding, SampleType};
use crate::audio::pcm_reader::PcmLayout;

const FILE_HEADER_BYTES: u64 = 8;
const CHUNK_HEADER_BYTES: usize = 12;
const DESCRIPTION_BYTES: usize = 32;
/// The count of edits that starts the `data` chunk.
const DATA_HEADER_BYTES: u64 = 4;
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;

/// Reads as far as the audio if that is uncompressed. It gives None for audio in packets.
pub fn read_header(input: &mut Lookahead, file_bytes: Option<u64>) -> Result<Option<PcmLayout>> {
    input.skip(FILE_HEADER_BYTES)?;
    ensure!(input.starts_with(b"desc")?, "it does not start with a `desc` chunk");
    let description = input.peek_at(CHUNK_HEADER_BYTES, DESCRIPTION_BYTES)?;
    ensure!(description.len() == DESCRIPTION_BYTES, "its `desc` chunk is cut short");
    let field = |at: usize| Big.number(&description[at..at + 4]);
    let rate_hz = f64::from_bits(Big.number(&description[..8])).round() as u32;
    let flags = field(12);
    let frame_bytes = field(16) as usize;
    let channels = field(24) as usize;
    let bits = field(28) as usize;
    check_format(rate_hz, channels)?;

    let coding = match &description[8..12] {
        b"lpcm" if flags & IS_FLOAT != 0 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"alaw" => Coding::ALaw,
        b"ulaw" => Coding::MuLaw,
        b"alac" | b"aac " => return Ok(None),
        other => bail!("its coding, `{}`, is not PCM, ALAC or AAC", other.escape_ascii()),
    };
    let order = if flags & IS_LITTLE_ENDIAN != 0 { Little } else { Big };
    let sample_type = SampleType { coding, bytes: bits.div_ceil(8), order };
    let is_packed = sample_type.is_known() && frame_bytes == sample_type.bytes * channels;
    ensure!(is_packed, "its samples of {bits} bits do not fill its frames of {frame_bytes} bytes");

    loop {
        let header = input.take_bytes(CHUNK_HEADER_BYTES)?;
        ensure!(header.len() == CHUNK_HEADER_BYTES, "it ends before any audio: it has no `data` chunk");
        let length = Big.number(&header[4..]);
        if !header.starts_with(b"data") {
            input.skip(length)?;
            continue;
        }
        input.skip(DATA_HEADER_BYTES)?;

        // The format's own mark for an unknown length is -1. libsndfile leaves 0 until it closes the file.
        let is_known = length as i64 > DATA_HEADER_BYTES as i64;
        let mut audio_bytes = is_known.then(|| length - DATA_HEADER_BYTES);
        // Down a pipe, sox writes the header twice before the audio and once after it.
        if !is_known && input.starts_with(b"caff")? {
            let header_bytes = input.position();
            input.skip(header_bytes)?;
            let file_bytes = file_bytes.context("its end cannot be found as it comes through a pipe")?;
            audio_bytes = Some(file_bytes.saturating_sub(3 * header_bytes));
        }
        let metadata = Metadata::default();
        return Ok(Some(PcmLayout { rate_hz, channels, sample_type, audio_bytes, ends_with_audio: false, metadata }));
    }
}
