//! The header of a WAV, as recorders, editors and pipes leave it.

use anyhow::{Context, Result, bail, ensure};

use crate::audio::decoder::check_format;
use crate::audio::lookahead::Lookahead;
use crate::audio::metadata::{Metadata, TimeStamp};
use crate::audio::pcm::{ByteOrder, Coding, SampleType};
use crate::audio::pcm_reader::{PcmLayout, is_chunk_name};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xfffe;
/// Writers that cannot go back put a length from here up to mean "as long as it turns out".
const UNKNOWN_LENGTH: u64 = 0x7fff_0000;
/// RF64's length for "see the `ds64` chunk".
const LENGTH_IS_ELSEWHERE: u64 = 0xffff_ffff;
const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// All that we read of a chunk lies within this many bytes of its start.
const CHUNK_BYTES_KEPT: u64 = 512;
/// Where the time stamp lies in a `bext` chunk (EBU Tech 3285).
pub const TIME_STAMP_OFFSET: usize = 338;

/// Reads as far as the audio. `file_bytes` is the size of the file, if it is not a pipe.
pub fn read_header(input: &mut Lookahead, file_bytes: Option<u64>) -> Result<PcmLayout> {
    let riff_start = input.position();
    let start = input.take_bytes(FILE_HEADER_BYTES)?;
    ensure!(start.len() == FILE_HEADER_BYTES, "it is cut short");
    let order = if start.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
    let riff_end = riff_start + CHUNK_HEADER_BYTES as u64 + order.number(&start[4..8]);

    let mut format_chunk = None;
    let mut long_length = None;
    let mut time_stamp = None;
    let short_length = loop {
        let header = input.take_bytes(CHUNK_HEADER_BYTES)?;
        ensure!(header.len() == CHUNK_HEADER_BYTES, "it ends before any audio: it has no `data` chunk");
        let name = &header[..4];
        let length = order.number(&header[4..]);
        if name == b"data" {
            break length;
        }
        let body = input.peek(length.min(CHUNK_BYTES_KEPT) as usize)?;
        let long_at = |offset: usize| body.get(offset..offset + 8).map(|bytes| order.number(bytes));
        match name {
            b"fmt " => format_chunk = Some(FormatChunk::parse(body, order)?),
            b"ds64" => long_length = long_at(8),
            b"bext" => time_stamp = long_at(TIME_STAMP_OFFSET),
            _ => {}
        }
        input.skip(length)?;
        if length % 2 == 1 && starts_with_pad_byte(input.peek(CHUNK_HEADER_BYTES)?) {
            input.skip(1)?;
        }
    };
    let FormatChunk { rate_hz, channels, sample_type, channel_mask } =
        format_chunk.context("its audio comes before its `fmt` chunk")?;

    let position = input.position();
    let stated = if short_length == LENGTH_IS_ELSEWHERE { long_length.unwrap_or(short_length) } else { short_length };
    let is_all_there = file_bytes.is_some_and(|bytes| bytes.saturating_sub(position) >= stated);
    let is_placeholder = stated == short_length && stated >= UNKNOWN_LENGTH && !is_all_there;
    let was_never_closed = stated == 0 && (riff_end <= position || riff_end >= UNKNOWN_LENGTH);
    Ok(PcmLayout {
        rate_hz,
        channels,
        sample_type,
        audio_bytes: if is_placeholder || was_never_closed { None } else { Some(stated) },
        ends_with_audio: riff_end.abs_diff(position.saturating_add(stated)) <= 1,
        metadata: Metadata { time_stamp: time_stamp.map(|samples| TimeStamp { samples, rate_hz }), channel_mask },
    })
}

/// A chunk of odd length should be followed by a pad byte, which some writers leave out.
fn starts_with_pad_byte(header: &[u8]) -> bool {
    !is_chunk_name(header) || matches!(header.get(1..5), Some(b"data" | b"fmt " | b"LIST"))
}

struct FormatChunk {
    rate_hz: u32,
    channels: usize,
    sample_type: SampleType,
    channel_mask: Option<u32>,
}

impl FormatChunk {
    fn parse(body: &[u8], order: ByteOrder) -> Result<Self> {
        let field = |at: usize, size: usize| {
            body.get(at..at + size).map(|bytes| order.number(bytes)).context("its `fmt` chunk is cut short")
        };
        let mut tag = field(0, 2)? as u16;
        let channels = field(2, 2)? as usize;
        let rate_hz = field(4, 4)? as u32;
        let frame_bytes = field(12, 2)? as usize;
        let bits = field(14, 2).unwrap_or(0) as usize;
        let mut channel_mask = None;
        if tag == EXTENSIBLE {
            channel_mask = Some(field(20, 4)? as u32);
            // A big-endian file may hold the sub-format's number either way round.
            tag = (field(24, 2)? | field(26, 2)?) as u16;
            tag = tag.min(tag.swap_bytes());
        }
        check_format(rate_hz, channels)?;

        // A sample may be padded, so the size of a frame counts for more than the bits, if it makes sense.
        let least_bytes = bits.div_ceil(8);
        let stated_bytes = frame_bytes / channels;
        let is_sensible = frame_bytes.is_multiple_of(channels) && (least_bytes.max(1)..=8).contains(&stated_bytes);
        let bytes = if is_sensible { stated_bytes } else { least_bytes };
        let coding = match tag {
            PCM if bytes == 1 => Coding::Unsigned,
            PCM => Coding::Signed,
            FLOAT => Coding::Float,
            A_LAW => Coding::ALaw,
            MU_LAW => Coding::MuLaw,
            _ => {
                bail!("its coding, number {tag:#x}, is not PCM, float, A-law or mu-law")
            }
        };
        let sample_type = SampleType { coding, bytes, order };
        ensure!(sample_type.is_known(), "its samples of {} bits are not a size that WAV has", 8 * bytes);
        Ok(Self { rate_hz, channels, sample_type, channel_mask })
    }
}
