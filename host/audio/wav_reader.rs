//! WAV as recorders, editors and pipes leave it. It never seeks, so it reads a pipe as a file.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use super::decoder::{Decoder, Format, check_channels};
use super::pcm::{ByteOrder, Coding, SampleType};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xfffe;
/// Writers that cannot go back put a length from here up to mean "as long as it turns out".
const UNKNOWN_LENGTH: u64 = 0x7fff_0000;
/// RF64's length for "see the `ds64` chunk".
const LENGTH_IS_ELSEWHERE: u64 = 0xffff_ffff;
const FILE_HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;
/// All that we read of a chunk lies within this many bytes of its start.
const CHUNK_BYTES_KEPT: u64 = 64;
const BYTES_A_READ: u64 = 1 << 16;
/// Enough to tell a tag from audio.
const BYTES_PAST_THE_END: u64 = 16;

/// Whether a file that starts so is a WAV.
pub fn is_wav(start: &[u8]) -> bool {
    matches!(start.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64")) && start.get(8..12) == Some(b"WAVE")
}

/// A WAV file being read.
pub struct WavReader<R> {
    reader: R,
    format: Format,
    sample_type: SampleType,
    /// Bytes of audio that the header promises and that have not come yet.
    bytes_promised: Option<u64>,
    /// Whether the header says that the file ends with its audio.
    ends_with_audio: bool,
    /// Read, and not decoded yet.
    bytes: Vec<u8>,
    warning: Option<String>,
}

impl<R: Read> WavReader<R> {
    /// Reads as far as the audio. `file_bytes` is the size of the file, if it is not a pipe.
    pub fn new(mut reader: R, file_bytes: Option<u64>) -> Result<Self> {
        let start = read_up_to(&mut reader, FILE_HEADER_BYTES)?;
        ensure!(is_wav(&start), "it is not a WAV file");
        let order = if start.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
        let riff_end = CHUNK_HEADER_BYTES + order.number(&start[4..8]);

        let mut position = FILE_HEADER_BYTES;
        let mut format_chunk = None;
        let mut long_length = None;
        let mut may_be_padded = false;
        let short_length = loop {
            let mut header = read_up_to(&mut reader, CHUNK_HEADER_BYTES)?;
            if may_be_padded && starts_with_pad_byte(&header) {
                header.extend(read_up_to(&mut reader, 1)?);
                header.drain(..header.len().min(1));
                position += 1;
            }
            ensure!(header.len() as u64 == CHUNK_HEADER_BYTES, "it ends before any audio: it has no `data` chunk");
            position += CHUNK_HEADER_BYTES;
            let name = &header[..4];
            let length = order.number(&header[4..]);
            if name == b"data" {
                break length;
            }
            let body = read_up_to(&mut reader, length.min(CHUNK_BYTES_KEPT))?;
            io::copy(&mut reader.by_ref().take(length - body.len() as u64), &mut io::sink())?;
            match name {
                b"fmt " => format_chunk = Some(FormatChunk::parse(&body, order)?),
                b"ds64" => long_length = body.get(8..16).map(|bytes| order.number(bytes)),
                _ => {}
            }
            position += length;
            may_be_padded = length % 2 == 1;
        };
        let FormatChunk { rate_hz, channels, sample_type } =
            format_chunk.context("its audio comes before its `fmt` chunk")?;

        let stated =
            if short_length == LENGTH_IS_ELSEWHERE { long_length.unwrap_or(short_length) } else { short_length };
        let available = file_bytes.map(|bytes| bytes.saturating_sub(position));
        let is_all_there = available.is_some_and(|bytes| bytes >= stated);
        let is_placeholder = stated == short_length && stated >= UNKNOWN_LENGTH && !is_all_there;
        let was_never_closed = stated == 0 && (riff_end <= position || riff_end >= UNKNOWN_LENGTH);
        let bytes_promised = if is_placeholder || was_never_closed { None } else { Some(stated) };
        let bytes_expected = bytes_promised.into_iter().chain(available).min();
        let length = bytes_expected.map(|bytes| bytes / (sample_type.bytes * channels) as u64);
        Ok(Self {
            reader,
            format: Format { rate_hz, channels, length },
            sample_type,
            bytes_promised,
            ends_with_audio: riff_end.abs_diff(position.saturating_add(stated)) <= 1,
            bytes: Vec::new(),
            warning: None,
        })
    }

    /// A recorder that crashed leaves more audio than its header last said.
    fn look_past_the_end(&mut self) -> Result<()> {
        let more = read_up_to(&mut self.reader, BYTES_PAST_THE_END)?;
        let is_padding = (more.len() as u64) < BYTES_PAST_THE_END || more.iter().all(|&byte| byte == 0);
        if is_padding || is_tag(&more) || is_tag(&more[1..]) {
            return Ok(());
        }
        self.warning = Some("its header was left unfinished; the audio past its stated end was read too".to_owned());
        self.bytes_promised = None;
        self.bytes.extend(more);
        Ok(())
    }
}

impl<R: Read + Send> Decoder for WavReader<R> {
    fn format(&self) -> Format {
        self.format
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if self.bytes_promised == Some(0) && self.ends_with_audio {
            self.ends_with_audio = false;
            self.look_past_the_end()?;
        }
        let frame_bytes = self.sample_type.bytes * self.format.channels;
        let wanted = self.bytes_promised.unwrap_or(u64::MAX).min(BYTES_A_READ);
        self.bytes.reserve(wanted as usize);
        let count = self.reader.by_ref().take(wanted).read_to_end(&mut self.bytes)? as u64;
        if let Some(promised) = &mut self.bytes_promised {
            *promised -= count;
            if count < wanted {
                let seconds = *promised as f64 / frame_bytes as f64 / f64::from(self.format.rate_hz);
                self.warning = Some(format!("it is cut short: {seconds:.3} s of its audio are missing"));
                *promised = 0;
            }
        }
        let whole_frames = self.bytes.len() / frame_bytes * frame_bytes;
        self.sample_type.decode(&mut self.bytes[..whole_frames], samples);
        self.bytes.drain(..whole_frames);
        Ok(())
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }
}

struct FormatChunk {
    rate_hz: u32,
    channels: usize,
    sample_type: SampleType,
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
        if tag == EXTENSIBLE {
            // A big-endian file may hold the sub-format's number either way round.
            tag = (field(24, 2)? | field(26, 2)?) as u16;
            tag = tag.min(tag.swap_bytes());
        }
        check_channels(channels)?;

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
                bail!("its coding, number {tag:#x}, is not PCM, float, A-law or mu-law; convert it with sox or ffmpeg")
            }
        };
        let sample_type = SampleType { coding, bytes, order };
        ensure!(sample_type.exists(), "its samples of {} bits are not a size that WAV has", 8 * bytes);
        Ok(Self { rate_hz, channels, sample_type })
    }
}

/// The next bytes, or as many as there are.
fn read_up_to(reader: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A chunk of odd length should be followed by a pad byte, which some writers leave out.
fn starts_with_pad_byte(header: &[u8]) -> bool {
    !is_chunk_name(header) || matches!(header.get(1..5), Some(b"data" | b"fmt " | b"LIST"))
}

fn is_chunk_name(bytes: &[u8]) -> bool {
    let Some(name) = bytes.first_chunk::<4>() else { return false };
    name[0].is_ascii_alphabetic() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte))
}

fn is_tag(bytes: &[u8]) -> bool {
    is_chunk_name(bytes) || bytes.starts_with(b"ID3") || bytes.starts_with(b"TAG")
}
