//! WAV out: to a file, which becomes RF64 if it passes 4 GiB, or down a pipe.

use std::io::{self, Write};

pub use super::quantizer::Bits;
use super::quantizer::Quantizer;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const CHUNK_HEADER_BYTES: usize = 8;
/// The body of RF64's `ds64` chunk. A `JUNK` chunk keeps the room for it in a shorter file.
const LONG_SIZES_BYTES: usize = 28;
/// Stands for a size that is not known, or that is in the `ds64` chunk.
const NO_SIZE: u32 = u32::MAX;

/// Turns samples into the bytes of a WAV file. The caller owns the file, and writes the header.
pub struct WavWriter {
    rate_hz: u32,
    channels: usize,
    bits: Bits,
    /// What made the sound.
    comment: String,
    quantizer: Quantizer,
    buffer: Vec<u8>,
    data_bytes: u64,
}

impl WavWriter {
    /// The comment goes in the file's `INFO` list.
    pub fn new(rate_hz: u32, channels: usize, bits: Bits, comment: String) -> Self {
        Self { rate_hz, channels, bits, comment, quantizer: Quantizer::new(bits), buffer: Vec::new(), data_bytes: 0 }
    }

    /// The header for what has been written, or for audio of unknown length. Both are equally long.
    pub fn header(&self, is_finished: bool) -> Vec<u8> {
        let frames = self.data_bytes / (self.sample_bytes() * self.channels) as u64;
        let mut chunks = self.format_chunk();
        if self.bits == Bits::Float {
            chunks.extend(chunk(b"fact", &u32::try_from(frames).unwrap_or(NO_SIZE).to_le_bytes()));
        }
        chunks.extend(self.info_chunk());

        let bytes_before_audio = b"WAVE".len() + 2 * CHUNK_HEADER_BYTES + LONG_SIZES_BYTES + chunks.len();
        let riff_bytes = bytes_before_audio as u64 + self.data_bytes.next_multiple_of(2);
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
        let sample_bytes = self.sample_bytes();
        self.quantizer.measure_peak(samples);
        self.buffer.clear();
        if self.bits == Bits::Float {
            self.buffer.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        } else {
            for &sample in samples {
                self.buffer.extend(&self.quantizer.round(sample).to_le_bytes()[..sample_bytes]);
            }
        }
        self.data_bytes += self.buffer.len() as u64;
        to.write_all(&self.buffer)
    }

    /// What must follow the audio in a file.
    pub fn padding(&self) -> &'static [u8] {
        if self.data_bytes % 2 == 1 { &[0] } else { &[] }
    }

    /// A warning, if anything passed full scale.
    pub fn clipping(&self) -> Option<String> {
        self.quantizer.clipping()
    }

    fn sample_bytes(&self) -> usize {
        usize::from(self.bits.count() / 8)
    }

    fn format_chunk(&self) -> Vec<u8> {
        let is_float = self.bits == Bits::Float;
        let tag = if is_float { FLOAT } else { PCM };
        let frame_bytes = (self.sample_bytes() * self.channels) as u16;
        let mut body = Vec::new();
        body.extend(tag.to_le_bytes());
        body.extend((self.channels as u16).to_le_bytes());
        body.extend(self.rate_hz.to_le_bytes());
        body.extend((self.rate_hz * u32::from(frame_bytes)).to_le_bytes());
        body.extend(frame_bytes.to_le_bytes());
        body.extend(self.bits.count().to_le_bytes());
        if is_float {
            let extension_bytes = 0_u16;
            body.extend(extension_bytes.to_le_bytes());
        }
        chunk(b"fmt ", &body)
    }

    fn info_chunk(&self) -> Vec<u8> {
        let mut body = b"INFO".to_vec();
        body.extend(text_chunk(b"ISFT", concat!("Melisma ", env!("CARGO_PKG_VERSION"))));
        body.extend(text_chunk(b"ICMT", &self.comment));
        chunk(b"LIST", &body)
    }
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let mut chunk = name.to_vec();
    chunk.extend((body.len() as u32).to_le_bytes());
    chunk.extend(body);
    chunk.resize(chunk.len().next_multiple_of(2), 0);
    chunk
}

fn text_chunk(name: &[u8; 4], text: &str) -> Vec<u8> {
    chunk(name, format!("{text}\0").as_bytes())
}

#[cfg(test)]
mod tests {
    use super::super::decoder::Decoder;
    use super::super::wav_reader::WavReader;
    use super::*;

    #[test]
    fn past_four_gibibytes_the_header_is_rf64_and_no_longer() {
        let mut writer = WavWriter::new(48000, 2, Bits::Int24, "a take".to_owned());
        let short = writer.header(false);
        writer.data_bytes = 6 * 1_000_000_000;
        let long = writer.header(true);
        assert_eq!((&long[..4], &long[12..16], long.len()), (&b"RF64"[..], &b"ds64"[..], short.len()));
        assert_eq!(long[20..28], (long.len() as u64 - 8 + 6_000_000_000).to_le_bytes());
        assert_eq!(WavReader::new(&long[..], None).unwrap().format().length, Some(1_000_000_000));
    }
}
