//! WAV as recorders, editors and pipes leave it. It never seeks, so it reads a pipe as a file.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use super::decoder::{Decoder, Format, check_channels};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xfffe;
/// Writers that cannot go back put a length from here up to mean "as long as it turns out".
const UNKNOWN_LENGTH: u64 = 0x7fff_0000;
const BYTES_A_READ: usize = 1 << 16;

pub fn is_wav(start: &[u8]) -> bool {
    matches!(start.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64")) && start.get(8..12) == Some(b"WAVE")
}

pub struct WavReader<R> {
    reader: R,
    format: Format,
    coding: u16,
    /// Bytes in one sample of one channel.
    width: usize,
    is_big_endian: bool,
    /// Bytes of audio that the header promises and that have not come yet.
    promised: Option<u64>,
    /// Whether the header says that the file ends with its audio.
    ends_with_audio: bool,
    bytes: Vec<u8>,
    warning: Option<String>,
}

fn is_chunk_name(bytes: &[u8]) -> bool {
    bytes.len() >= 4
        && bytes[0].is_ascii_alphabetic()
        && bytes[..4].iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _".contains(&byte))
}

impl<R: Read> WavReader<R> {
    /// Reads as far as the audio. `file_bytes` is the size of the file, if it is not a pipe.
    pub fn new(reader: R, file_bytes: Option<u64>) -> Result<Self> {
        let format = Format { rate_hz: 0, channels: 0, length: None };
        let (bytes, warning) = (Vec::new(), None);
        let mut wav = Self {
            reader,
            format,
            coding: 0,
            width: 0,
            is_big_endian: false,
            promised: None,
            ends_with_audio: false,
            bytes,
            warning,
        };
        let start = wav.take(12)?;
        ensure!(is_wav(&start), "it is not a WAV file");
        wav.is_big_endian = &start[..4] == b"RIFX";
        let (riff_end, mut position, mut long_length, mut may_be_padded) =
            (wav.number(&start[4..8]) + 8, 12, None, false);
        loop {
            let mut header = wav.take(8)?;
            // An odd chunk should be followed by a pad byte, which some writers leave out.
            if may_be_padded
                && (!is_chunk_name(&header) || matches!(header.get(1..5), Some(b"data" | b"fmt " | b"LIST")))
            {
                header = header.into_iter().skip(1).chain(wav.take(1)?).collect();
                position += 1;
            }
            ensure!(header.len() == 8, "it ends before any audio: it has no `data` chunk");
            let length = wav.number(&header[4..]);
            position += 8;
            if &header[..4] == b"data" {
                ensure!(wav.width > 0, "its audio comes before its `fmt` chunk");
                let available = file_bytes.map(|bytes| bytes.saturating_sub(position));
                let stated = long_length.filter(|_| length == 0xffff_ffff).unwrap_or(length);
                let is_placeholder =
                    stated == length && length >= UNKNOWN_LENGTH && available.is_none_or(|there| there < length);
                let was_never_closed = stated == 0 && (riff_end <= position || riff_end >= UNKNOWN_LENGTH);
                wav.promised = (!is_placeholder && !was_never_closed).then_some(stated);
                wav.ends_with_audio = riff_end.abs_diff(position.saturating_add(stated)) <= 1;
                let bytes = [wav.promised, available].into_iter().flatten().min();
                wav.format.length = bytes.map(|bytes| bytes / (wav.width * wav.format.channels) as u64);
                return Ok(wav);
            }
            let body = wav.take(length.min(64) as usize)?;
            io::copy(&mut (&mut wav.reader).take(length - body.len() as u64), &mut io::sink())?;
            match &header[..4] {
                b"fmt " => wav.read_format(&body)?,
                b"ds64" => long_length = body.get(8..16).map(|bytes| wav.number(bytes)),
                _ => {}
            }
            (position, may_be_padded) = (position + length, length % 2 == 1);
        }
    }

    /// The next bytes, or as many as there are.
    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count);
        (&mut self.reader).take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.is_big_endian { bytes.iter().fold(0, shift_in) } else { bytes.iter().rev().fold(0, shift_in) }
    }

    fn read_format(&mut self, body: &[u8]) -> Result<()> {
        let field = |at: usize, size: usize| {
            body.get(at..at + size).map(|bytes| self.number(bytes)).context("its `fmt` chunk is cut short")
        };
        let (mut coding, channels, rate_hz) = (field(0, 2)? as u16, field(2, 2)? as usize, field(4, 4)? as u32);
        let (block, bits) = (field(12, 2)? as usize, field(14, 2).unwrap_or(0) as usize);
        if coding == EXTENSIBLE {
            // A big-endian file may hold the sub-format's number either way round.
            coding = (field(24, 2)? | field(26, 2)?) as u16;
            coding = coding.min(coding.swap_bytes());
        }
        check_channels(channels)?;
        let is_block_sound =
            block.is_multiple_of(channels) && (bits.div_ceil(8).max(1)..=8).contains(&(block / channels));
        let width = if is_block_sound { block / channels } else { bits.div_ceil(8) };
        match (coding, width) {
            (PCM, 1..=4) | (FLOAT, 4 | 8) | (A_LAW | MU_LAW, 1) => {}
            (PCM | FLOAT, _) => bail!("its samples of {} bits are not a size that WAV has", 8 * width),
            _ => bail!(
                "its coding, number {coding:#x}, is not PCM, float, A-law or mu-law; convert it with sox or ffmpeg"
            ),
        }
        (self.coding, self.width, self.format) = (coding, width, Format { rate_hz, channels, length: None });
        Ok(())
    }

    /// A recorder that crashed leaves more audio than its header last said.
    fn look_past_the_end(&mut self) -> Result<()> {
        let more = self.take(16)?;
        let is_tag = |bytes: &[u8]| is_chunk_name(bytes) || bytes.starts_with(b"ID3") || bytes.starts_with(b"TAG");
        if more.len() == 16 && more.iter().any(|&byte| byte != 0) && !is_tag(&more) && !is_tag(&more[1..]) {
            self.warning =
                Some("its header was left unfinished; the audio past its stated end was read too".to_owned());
            self.promised = None;
            self.bytes.extend(more);
        }
        Ok(())
    }

    fn convert(&mut self, count: usize, samples: &mut Vec<f32>) {
        let bytes = &mut self.bytes[..count];
        if self.is_big_endian {
            bytes.chunks_exact_mut(self.width).for_each(<[u8]>::reverse);
        }
        let whole = |top_aligned: i32| top_aligned as f32 / 2_147_483_648.0;
        match (self.coding, self.width) {
            (FLOAT, 4) => samples.extend(bytes.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b))),
            (FLOAT, _) => samples.extend(bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b) as f32)),
            (A_LAW, _) => samples.extend(bytes.iter().map(|&byte| a_law(byte))),
            (MU_LAW, _) => samples.extend(bytes.iter().map(|&byte| mu_law(byte))),
            (_, 1) => samples.extend(bytes.iter().map(|&byte| (f32::from(byte) - 128.0) / 128.0)),
            (_, 2) => samples.extend(bytes.as_chunks().0.iter().map(|&b| f32::from(i16::from_le_bytes(b)) / 32768.0)),
            (_, 3) => {
                samples.extend(bytes.as_chunks().0.iter().map(|&[a, b, c]| whole(i32::from_le_bytes([0, a, b, c]))))
            }
            _ => samples.extend(bytes.as_chunks().0.iter().map(|&b| whole(i32::from_le_bytes(b)))),
        }
        self.bytes.drain(..count);
    }
}

/// The two companding laws of ITU-T G.711.
fn mu_law(byte: u8) -> f32 {
    let magnitude = ((i32::from(!byte & 0x0f) * 8 + 132) << (!byte >> 4 & 7)) - 132;
    (if byte & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32768.0
}

fn a_law(byte: u8) -> f32 {
    let (step, segment) = (i32::from((byte ^ 0x55) & 0x0f) * 16 + 8, (byte ^ 0x55) >> 4 & 7);
    let magnitude = if segment == 0 { step } else { (step + 256) << (segment - 1) };
    (if byte & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32768.0
}

impl<R: Read + Send> Decoder for WavReader<R> {
    fn format(&self) -> Format {
        self.format
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        if self.promised == Some(0) && std::mem::take(&mut self.ends_with_audio) {
            self.look_past_the_end()?;
        }
        let (frame, wanted) =
            (self.width * self.format.channels, self.promised.unwrap_or(u64::MAX).min(BYTES_A_READ as u64));
        self.bytes.reserve(wanted as usize);
        let count = (&mut self.reader).take(wanted).read_to_end(&mut self.bytes)? as u64;
        self.promised = self.promised.map(|promised| promised - count);
        if let Some(missing) = self.promised.filter(|_| count < wanted) {
            let seconds = missing as f64 / frame as f64 / f64::from(self.format.rate_hz);
            (self.warning, self.promised) =
                (Some(format!("it is cut short: {seconds:.3} s of its audio are missing")), Some(0));
        }
        self.convert(self.bytes.len() / frame * frame, samples);
        Ok(())
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }
}
