//! WAV out: to a file, which becomes RF64 if it passes 4 GiB, or down a pipe.
//!
//! hound makes the format chunk and the samples. The chunks around them are ours, since hound writes
//! no others and cannot pass 4 GiB.

use std::io::{self, Write};

use hound::{Sample, SampleFormat, WavSpec};

use super::containers::wav::TIME_STAMP_OFFSET;
use super::metadata::Metadata;
pub use super::quantizer::Bits;
use super::quantizer::Quantizer;

const CHUNK_HEADER_BYTES: usize = 8;
/// The body of RF64's `ds64` chunk. A `JUNK` chunk keeps the room for it in a shorter file.
const LONG_SIZES_BYTES: usize = 28;
/// Stands for a size that is not known, or that is in the `ds64` chunk.
const NO_SIZE: u32 = u32::MAX;
const SOFTWARE: &str = concat!("Melisma ", env!("CARGO_PKG_VERSION"));

/// Turns samples into the bytes of a WAV file, which the caller owns. Write [`header`](Self::header)
/// and the samples. Then, unless it is a pipe, put the finished header in place of the first and
/// add the [`trailer`](Self::trailer).
pub struct WavWriter {
    rate_hz: u32,
    channels: usize,
    bits: Bits,
    metadata: Metadata,
    /// What made the sound.
    comment: String,
    quantizer: Quantizer,
    buffer: Vec<u8>,
    data_bytes: u64,
}

impl WavWriter {
    /// The comment goes in the file's `INFO` list.
    pub fn new(rate_hz: u32, channels: usize, bits: Bits, comment: String) -> Self {
        Self {
            rate_hz,
            channels,
            bits,
            metadata: Metadata::default(),
            comment,
            quantizer: Quantizer::new(bits),
            buffer: Vec::new(),
            data_bytes: 0,
        }
    }

    /// Keeps a take's time stamp, and its channel layout if the channels are as many.
    pub fn with_metadata(self, metadata: Metadata) -> Self {
        Self { metadata, ..self }
    }

    /// The header for what has been written, or for audio of unknown length. Both are equally long.
    pub fn header(&self, is_finished: bool) -> Vec<u8> {
        let frames = self.data_bytes / (usize::from(self.sample_bytes()) * self.channels) as u64;
        let mut chunks = chunk(b"fmt ", &self.format_body());
        if self.bits == Bits::Float {
            chunks.extend(chunk(b"fact", &u32::try_from(frames).unwrap_or(NO_SIZE).to_le_bytes()));
        }
        if let Some(time_stamp) = self.metadata.time_stamp_at(self.rate_hz) {
            chunks.extend(chunk(b"bext", &broadcast_body(time_stamp)));
        }
        chunks.extend(chunk(b"LIST", &info_body(&self.comment)));

        let other_bytes =
            b"WAVE".len() + 2 * CHUNK_HEADER_BYTES + LONG_SIZES_BYTES + chunks.len() + self.trailer().len();
        let riff_bytes = other_bytes as u64 + self.data_bytes;
        let is_long = riff_bytes > u32::MAX.into();
        let short_size = |bytes: u64| if is_finished && !is_long { bytes as u32 } else { NO_SIZE };

        let mut header = Vec::new();
        header.extend(if is_long { b"RF64" } else { b"RIFF" });
        header.extend(short_size(riff_bytes).to_le_bytes());
        header.extend(b"WAVE");
        if is_long {
            let mut sizes = [riff_bytes, self.data_bytes, frames].map(u64::to_le_bytes).concat();
            sizes.resize(LONG_SIZES_BYTES, 0);
            header.extend(chunk(b"ds64", &sizes));
        } else {
            header.extend(chunk(b"JUNK", &[0; LONG_SIZES_BYTES]));
        }
        header.extend(chunks);
        header.extend(b"data");
        header.extend(short_size(self.data_bytes).to_le_bytes());
        header
    }

    /// Writes interleaved samples.
    pub fn write(&mut self, samples: &[f32], to: &mut dyn Write) -> io::Result<()> {
        let bits = self.bits.count();
        self.quantizer.measure_peak(samples);
        self.buffer.clear();
        if self.bits == Bits::Float {
            self.buffer.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        } else {
            for &sample in samples {
                self.quantizer.round(sample).write(&mut self.buffer, bits).map_err(io::Error::other)?;
            }
        }
        self.data_bytes += self.buffer.len() as u64;
        to.write_all(&self.buffer)
    }

    /// What must follow the audio in a file with the finished header.
    pub fn trailer(&self) -> Vec<u8> {
        let pad_bytes = (self.data_bytes % 2) as usize;
        vec![0; pad_bytes]
    }

    /// A warning, if anything passed full scale.
    pub fn clipping(&self) -> Option<String> {
        self.quantizer.clipping()
    }

    fn sample_bytes(&self) -> u16 {
        self.bits.count() / 8
    }

    /// hound makes it extensible for more than two channels or more than 16 bits.
    fn format_body(&self) -> Vec<u8> {
        const BODY_START: usize = 20;
        const PLAIN_BYTES: usize = 16;
        const MASK_OFFSET: usize = 20;
        const FLOAT_TAG: u16 = 3;
        const FRONT_CENTRE: u32 = 0b100;
        const FRONT_LEFT_AND_RIGHT: u32 = 0b011;
        const NO_SPEAKERS: u32 = 0;

        let is_float = self.bits == Bits::Float;
        let spec = WavSpec {
            channels: self.channels as u16,
            sample_rate: self.rate_hz,
            bits_per_sample: self.bits.count(),
            sample_format: if is_float { SampleFormat::Float } else { SampleFormat::Int },
        };
        let header = spec.into_header_for_infinite_file();
        let mut body = header[BODY_START..header.len() - CHUNK_HEADER_BYTES].to_vec();
        if is_float && self.channels <= 2 {
            // Floats do not call for the extension, and more programs read them without it.
            body[..2].copy_from_slice(&FLOAT_TAG.to_le_bytes());
            body.truncate(PLAIN_BYTES);
            let extension_bytes = 0_u16;
            body.extend(extension_bytes.to_le_bytes());
        } else if body.len() > PLAIN_BYTES {
            // hound names the first so many speakers, which sends mono to the left and a fourth
            // channel to the subwoofer.
            let usual_mask = match self.channels {
                1 => FRONT_CENTRE,
                2 => FRONT_LEFT_AND_RIGHT,
                _ => NO_SPEAKERS,
            };
            let mask = self.metadata.channel_mask_for(self.channels).unwrap_or(usual_mask);
            body[MASK_OFFSET..MASK_OFFSET + 4].copy_from_slice(&mask.to_le_bytes());
        }
        body
    }
}

/// EBU Tech 3285. The date is left empty, so that a render gives the same bytes on any day.
fn broadcast_body(time_stamp: u64) -> Vec<u8> {
    const BODY_BYTES: usize = 602;
    const ORIGINATOR_OFFSET: usize = 256;
    const VERSION: u16 = 1;
    let mut body = vec![0; ORIGINATOR_OFFSET];
    body.extend(SOFTWARE.as_bytes());
    body.resize(TIME_STAMP_OFFSET, 0);
    body.extend(time_stamp.to_le_bytes());
    body.extend(VERSION.to_le_bytes());
    body.resize(BODY_BYTES, 0);
    body
}

fn info_body(comment: &str) -> Vec<u8> {
    let mut body = b"INFO".to_vec();
    body.extend(chunk(b"ISFT", format!("{SOFTWARE}\0").as_bytes()));
    body.extend(chunk(b"ICMT", format!("{comment}\0").as_bytes()));
    body
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let mut chunk = name.to_vec();
    chunk.extend((body.len() as u32).to_le_bytes());
    chunk.extend(body);
    chunk.resize(chunk.len().next_multiple_of(2), 0);
    chunk
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::audio::containers::wav::read_header;
    use crate::audio::lookahead::Lookahead;

    #[test]
    fn past_four_gibibytes_the_header_is_rf64_and_no_longer() {
        let mut writer = WavWriter::new(48000, 2, Bits::Int24, "a take".to_owned());
        let short = writer.header(false);
        writer.data_bytes = 6_000_000_000;
        let long = writer.header(true);
        assert_eq!(long.len(), short.len());
        assert_eq!([&long[..4], &long[12..16]], [b"RF64", b"ds64"]);
        assert_eq!(long[20..28], (long.len() as u64 - 8 + 6_000_000_000).to_le_bytes());
        let layout = read_header(&mut Lookahead::new(Cursor::new(long)), None).unwrap();
        assert_eq!(layout.audio_bytes, Some(6_000_000_000));
    }

    #[test]
    fn a_finished_file_has_its_comment_and_padding_and_moves_no_audio() {
        let mut writer = WavWriter::new(48000, 1, Bits::Int24, "a comment".to_owned());
        let first_header = writer.header(false);
        let mut audio = Vec::new();
        writer.write(&[0.5, -0.25, 0.0], &mut audio).unwrap();
        assert_eq!(writer.header(true).len(), first_header.len());

        let file = [writer.header(true), audio, writer.trailer()].concat();
        assert!(String::from_utf8_lossy(&file).contains("a comment"));
        assert_eq!(file.len() % 2, 0);
        assert_eq!(file[4..8], (file.len() as u32 - 8).to_le_bytes());
        let samples: Vec<i32> = hound::WavReader::new(&file[..]).unwrap().samples().map(Result::unwrap).collect();
        assert_eq!(samples, [1 << 22, -(1 << 21), 0]);
    }
}
