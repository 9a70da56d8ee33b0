//! WAV out: to a file, which becomes RF64 if it passes 4 GiB, or down a pipe.

use std::io::{self, Write};

use melisma_engine::Rng;

/// How samples are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Bits {
    /// Integers, with dither
    #[value(name = "16")]
    Int16,
    /// Integers, with dither
    #[value(name = "24")]
    Int24,
    /// Floating point, which cannot clip
    #[default]
    #[value(name = "32")]
    Float,
}

pub struct WavWriter {
    rate_hz: u32,
    channels: usize,
    bits: Bits,
    /// What made the sound.
    comment: String,
    dither: Rng,
    bytes: Vec<u8>,
    data_bytes: u64,
    clipped: u64,
    peak: f32,
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

impl WavWriter {
    pub fn new(rate_hz: u32, channels: usize, bits: Bits, comment: String) -> Self {
        Self {
            rate_hz,
            channels,
            bits,
            comment,
            dither: Rng::new(0, "dither"),
            bytes: Vec::new(),
            data_bytes: 0,
            clipped: 0,
            peak: 0.0,
        }
    }

    fn width(&self) -> usize {
        match self.bits {
            Bits::Int16 => 2,
            Bits::Int24 => 3,
            Bits::Float => 4,
        }
    }

    /// The header for what has been written, or for audio of unknown length. Both are equally long.
    pub fn header(&self, is_finished: bool) -> Vec<u8> {
        let (block, is_float) = ((self.width() * self.channels) as u16, self.bits == Bits::Float);
        let (rate, byte_rate) = (self.rate_hz.to_le_bytes(), (self.rate_hz * u32::from(block)).to_le_bytes());
        let [coding, channels, block_bytes, bits] =
            [if is_float { 3 } else { 1 }, self.channels as u16, block, 8 * self.width() as u16].map(u16::to_le_bytes);
        let format =
            [&coding[..], &channels, &rate, &byte_rate, &block_bytes, &bits, &[0, 0][..2 * usize::from(is_float)]]
                .concat();
        let text = |name: &[u8; 4], text: &str| chunk(name, &[text.as_bytes(), &[0]].concat());
        let about = [
            b"INFO".to_vec(),
            text(b"ISFT", concat!("Melisma ", env!("CARGO_PKG_VERSION"))),
            text(b"ICMT", &self.comment),
        ]
        .concat();
        let frames = self.data_bytes / u64::from(block);
        let fact =
            if is_float { chunk(b"fact", &(frames.min(u32::MAX.into()) as u32).to_le_bytes()) } else { Vec::new() };
        let middle = [chunk(b"fmt ", &format), fact, chunk(b"LIST", &about)].concat();
        let riff_bytes = (4 + 36 + middle.len() + 8) as u64 + self.data_bytes.next_multiple_of(2);
        let is_long = riff_bytes > u32::MAX.into();
        let size = |bytes: u64| if is_finished && !is_long { bytes as u32 } else { u32::MAX }.to_le_bytes();
        let long_sizes = [[riff_bytes, self.data_bytes, frames].map(u64::to_le_bytes).as_flattened(), &[0; 4]].concat();
        let (magic, room) =
            if is_long { (b"RF64", chunk(b"ds64", &long_sizes)) } else { (b"RIFF", chunk(b"JUNK", &[0; 28])) };
        [&magic[..], &size(riff_bytes), b"WAVE", &room, &middle, b"data", &size(self.data_bytes)].concat()
    }

    /// Writes interleaved samples.
    pub fn write(&mut self, samples: &[f32], to: &mut dyn Write) -> io::Result<()> {
        let width = self.width();
        self.bytes.resize(samples.len() * width, 0);
        // The bits of positive floats are in the order of their values, and integers vectorise.
        self.peak = f32::from_bits(samples.iter().fold(self.peak.to_bits(), |peak, x| peak.max(x.abs().to_bits())));
        if self.bits == Bits::Float {
            self.bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(samples)
                .for_each(|(bytes, sample)| *bytes = sample.to_le_bytes());
        } else {
            let full = f64::from(1 << (8 * width - 1));
            for (bytes, &sample) in self.bytes.chunks_exact_mut(width).zip(samples) {
                // A sample that is already on the grid, silence included, needs no dither.
                let exact = f64::from(sample) * full;
                let dither = if exact.fract() == 0.0 {
                    0.0
                } else {
                    0.5 * f64::from(self.dither.signed() + self.dither.signed())
                };
                self.clipped += u64::from(sample.abs() > 1.0);
                bytes.copy_from_slice(
                    &((exact + dither).round().clamp(-full, full - 1.0) as i32).to_le_bytes()[..width],
                );
            }
        }
        self.data_bytes += self.bytes.len() as u64;
        to.write_all(&self.bytes)
    }

    /// What must follow the audio in a file.
    pub fn padding(&self) -> &'static [u8] {
        &[0][..(self.data_bytes % 2) as usize]
    }

    pub fn clipping(&self) -> Option<String> {
        let over_db = 20.0 * self.peak.log10();
        if self.bits == Bits::Float {
            return (over_db >= 0.05)
                .then(|| format!("its peak is {over_db:.1} dB over full scale, which most players clip"));
        }
        (self.clipped > 0).then(|| {
            format!("{} samples clipped, by up to {over_db:.1} dB; lower the gain, or use `--bits 32`", self.clipped)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::decoder::Decoder;
    use crate::audio::wav_reader::WavReader;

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
