//! The header of an AIFF or an uncompressed AIFF-C, as editors and pipes leave it.

use anyhow::{Context, Result, bail, ensure};

use crate::audio::decoder::check_format;
use crate::audio::lookahead::Lookahead;
use crate::audio::metadata::Metadata;
use crate::audio::pcm::ByteOrder::{Big, Little};
use crate::audio::pcm::{Coding, SampleType};
use crate::audio::pcm_reader::{PcmLayout, is_chunk_name};

const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// The offset and the block size that start the `SSND` chunk.
const SOUND_HEADER_BYTES: u64 = 8;
/// As far as the name of AIFF-C's coding.
const COMMON_BYTES: usize = 22;
/// sox puts a length near this one down a pipe.
const UNKNOWN_LENGTH: u64 = 0x7e00_0000;

#[derive(Default)]
pub struct Header {
    form_end: u64,
    common: Option<Common>,
    /// What the size of the `SSND` chunk leaves for audio.
    sound_bytes: u64,
}

/// The `COMM` chunk.
struct Common {
    rate_hz: u32,
    channels: usize,
    frames: u64,
    sample_type: SampleType,
}

impl Header {
    /// Reads from the start of the file as far as the audio. If the format comes after the audio, it
    /// reads as far as that and says false.
    pub fn read_to_audio(&mut self, input: &mut Lookahead) -> Result<bool> {
        let start = input.take_bytes(FILE_HEADER_BYTES)?;
        ensure!(start.len() == FILE_HEADER_BYTES, "it is cut short");
        self.form_end = CHUNK_HEADER_BYTES as u64 + Big.number(&start[4..8]);
        let names_coding = start.ends_with(b"AIFC");
        let mut has_passed_audio = false;
        loop {
            let header = input.take_bytes(CHUNK_HEADER_BYTES)?;
            let lacking = if self.common.is_some() { "SSND" } else { "COMM" };
            ensure!(header.len() == CHUNK_HEADER_BYTES, "it ends with no `{lacking}` chunk");
            let length = Big.number(&header[4..]);
            match &header[..4] {
                b"COMM" => {
                    let body = input.peek(COMMON_BYTES.min(length as usize))?;
                    self.common = Some(Common::parse(body, names_coding)?);
                    if has_passed_audio {
                        return Ok(false);
                    }
                }
                b"SSND" if self.common.is_some() => {
                    let before_audio = SOUND_HEADER_BYTES + Big.number(input.peek(4)?);
                    input.skip(before_audio)?;
                    self.sound_bytes = length.saturating_sub(before_audio);
                    return Ok(true);
                }
                b"SSND" => has_passed_audio = true,
                _ => {}
            }
            input.skip(length)?;
            // A chunk of odd length should be followed by a pad byte, which some writers leave out.
            if length % 2 == 1 && !is_chunk_name(input.peek(4)?) {
                input.skip(1)?;
            }
        }
    }

    /// The length is stated twice, in `COMM` and by the size of `SSND`, and writers get either wrong.
    pub fn layout(self, audio_start: u64, file_bytes: Option<u64>) -> Result<PcmLayout> {
        let Common { rate_hz, channels, frames, sample_type } = self.common.context("it has no `COMM` chunk")?;
        let frame_bytes = (sample_type.bytes * channels) as u64;
        let by_frames = frames * frame_bytes;
        let by_size = self.sound_bytes;
        let available = file_bytes.map(|bytes| bytes.saturating_sub(audio_start));

        let size_counts_pad_byte = by_frames % 2 == 1 && by_size == by_frames + 1;
        let size_miscounts_header = by_size.abs_diff(by_frames) == SOUND_HEADER_BYTES;
        let only_frames_fit = available.is_some_and(|bytes| (by_frames..by_size).contains(&bytes));
        let size_is_wrong = by_size == 0 || size_counts_pad_byte || size_miscounts_header || only_frames_fit;
        let stated = if frames > 0 && size_is_wrong { by_frames } else { by_size };

        let is_placeholder = stated >= UNKNOWN_LENGTH && available.is_none_or(|bytes| bytes < stated);
        let was_never_closed = stated == 0 && (self.form_end <= audio_start || self.form_end >= UNKNOWN_LENGTH);
        Ok(PcmLayout {
            rate_hz,
            channels,
            sample_type,
            audio_bytes: if is_placeholder || was_never_closed { None } else { Some(stated) },
            ends_with_audio: self.form_end <= audio_start + stated + 1 || by_frames > stated,
            metadata: Metadata::default(),
        })
    }
}

impl Common {
    fn parse(body: &[u8], names_coding: bool) -> Result<Self> {
        let field = |at: usize, size: usize| {
            body.get(at..at + size).map(|bytes| Big.number(bytes)).context("its `COMM` chunk is cut short")
        };
        let channels = field(0, 2)? as usize;
        let frames = field(2, 4)?;
        let bits = field(6, 2)? as usize;
        let rate_hz = extended_float(field(8, 2)?, field(10, 8)?).round() as u32;
        check_format(rate_hz, channels)?;

        let name = body.get(18..22).filter(|_| names_coding).unwrap_or(b"NONE").to_ascii_lowercase();
        let sample_type = match name.as_slice() {
            b"none" | b"twos" => SampleType { coding: Coding::Signed, bytes: bits.div_ceil(8), order: Big },
            b"sowt" => SampleType { coding: Coding::Signed, bytes: bits.div_ceil(8), order: Little },
            b"in24" => SampleType { coding: Coding::Signed, bytes: 3, order: Big },
            b"in32" => SampleType { coding: Coding::Signed, bytes: 4, order: Big },
            b"42ni" => SampleType { coding: Coding::Signed, bytes: 3, order: Little },
            b"23ni" => SampleType { coding: Coding::Signed, bytes: 4, order: Little },
            b"fl32" => SampleType { coding: Coding::Float, bytes: 4, order: Big },
            b"fl64" => SampleType { coding: Coding::Float, bytes: 8, order: Big },
            b"raw " => SampleType { coding: Coding::Unsigned, bytes: 1, order: Big },
            b"alaw" => SampleType { coding: Coding::ALaw, bytes: 1, order: Big },
            b"ulaw" => SampleType { coding: Coding::MuLaw, bytes: 1, order: Big },
            _ => bail!("its coding, `{}`, is not PCM, float, A-law or mu-law", name.escape_ascii()),
        };
        ensure!(sample_type.is_known(), "its samples of {bits} bits are not a size that AIFF has");
        Ok(Self { rate_hz, channels, frames, sample_type })
    }
}

/// A positive IEEE 754 number of 80 bits. Its mantissa has one bit before the point and 63 after.
fn extended_float(exponent: u64, mantissa: u64) -> f64 {
    const EXPONENT_BIAS: i32 = 16383;
    mantissa as f64 * 2_f64.powi(exponent as i32 - EXPONENT_BIAS - 63)
}
