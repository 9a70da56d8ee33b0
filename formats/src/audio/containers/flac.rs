//! The frames of a FLAC file (RFC 9639).
//!
//! A frame does not state its size. It ends where its checksum holds and something known comes next.
//! Each states its time, so the gap that a damaged one leaves is known exactly.

use anyhow::{Result, ensure};
use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::io::Monitor;

use super::demuxer::{Demuxer, Item, Items, Part};
use super::tags;
use crate::audio::codec::parameters_from_header;
use crate::audio::lookahead::Lookahead;
use crate::audio::pcm::ByteOrder::Big;

const MAGIC: &[u8] = b"fLaC";
const BLOCK_HEADER_BYTES: usize = 4;
pub const STREAM_INFO_BYTES: usize = 34;
const LONGEST_FRAME_HEADER_BYTES: usize = 16;

pub struct Flac {
    input: Lookahead,
    stream: StreamInfo,
    /// Where the next frame should start, once there has been one.
    next_sample: Option<u64>,
    first_sample: u64,
    /// Whether bytes have been passed over since the last frame.
    has_skipped: bool,
}

#[derive(Default)]
struct StreamInfo {
    block_length: u64,
    channels: usize,
    bits: usize,
    /// 0 if it is not known.
    length: u64,
}

struct FrameHeader {
    first_sample: u64,
    length: u64,
}

impl Flac {
    pub fn new(input: Lookahead) -> Self {
        Self { input, stream: StreamInfo::default(), next_sample: None, first_sample: 0, has_skipped: false }
    }

    fn start_stream(&mut self, items: &mut Items) -> Result<()> {
        const IS_LAST: u8 = 0x80;
        self.input.skip(MAGIC.len() as u64)?;
        let info = self.input.peek_at(BLOCK_HEADER_BYTES, STREAM_INFO_BYTES)?;
        ensure!(info.len() == STREAM_INFO_BYTES, "its FLAC header is cut short");
        // 20 bits of rate, 3 of channels, 5 of sample size and 36 of length.
        let packed = Big.number(&info[10..18]);
        self.stream = StreamInfo {
            block_length: Big.number(&info[2..4]),
            channels: (packed >> 41 & 7) as usize + 1,
            bits: (packed >> 36 & 31) as usize + 1,
            length: packed & ((1 << 36) - 1),
        };
        let stated_length = (self.stream.length > 0).then_some(self.stream.length);
        items.push_back(Item::Start(Part { stated_length, ..Part::new(parameters_from_header(CODEC_ID_FLAC, info)) }));
        self.next_sample = None;
        self.first_sample = 0;
        self.has_skipped = false;

        // No block has the type 0xff, with which a frame starts.
        while let &[kind @ ..=0xfe, high, middle, low] = self.input.peek(BLOCK_HEADER_BYTES)? {
            self.input.skip(BLOCK_HEADER_BYTES as u64 + Big.number(&[high, middle, low]))?;
            if kind & IS_LAST != 0 {
                break;
            }
        }
        Ok(())
    }

    fn end_stream(&self, items: &mut Items) {
        let stated_end = self.first_sample + self.stream.length;
        let missing = stated_end.saturating_sub(self.next_sample.unwrap_or(0));
        if missing > 0 && self.stream.length > 0 {
            items.push_back(Item::CutShort);
        } else if self.stream.length == 0 && self.has_skipped {
            items.push_back(Item::Warning("its last bytes are damaged, or it is cut short".to_owned()));
        }
    }

    fn read_frame(&mut self, header: FrameHeader, size: usize, items: &mut Items) -> Result<()> {
        // A stream that was cut out of a longer one may start at any sample.
        let expected = self.next_sample.unwrap_or(if self.has_skipped { 0 } else { header.first_sample });
        if self.next_sample.is_none() {
            self.first_sample = expected;
        }
        if header.first_sample != expected {
            items.push_back(Item::Lost);
        }
        let end = header.first_sample + header.length;
        items.push_back(Item::Position(header.first_sample as i64));
        items.push_back(Item::Packet(self.input.take_bytes(size)?));
        items.push_back(Item::Position(end as i64));
        self.next_sample = Some(end);
        self.has_skipped = false;
        Ok(())
    }

    /// The size of the frame that comes next, unless it is damaged.
    fn frame_size(&mut self, header: &FrameHeader) -> Result<Option<usize>> {
        // An encoder stores samples as they are if it cannot do better. Twice that leaves room for a poor one.
        let raw_bytes = header.length as usize * self.stream.channels * (self.stream.bits + 1) / 8;
        let largest = 2 * raw_bytes + 256;
        let bytes = self.input.peek(largest + tags::TAG_START_BYTES)?;
        let mut checksum = Crc16Ansi::new(0);
        let mut checked = 0;
        for end in 1..=bytes.len().min(largest) {
            let rest = &bytes[end..];
            let may_end_here = match rest.first() {
                None => true,
                Some(0xff) => FrameHeader::parse(rest, &self.stream).is_some(),
                Some(b'f' | b'I' | b'T' | b'A') => rest.starts_with(MAGIC) || tags::tag_bytes(rest).is_some(),
                Some(_) => false,
            };
            if may_end_here {
                checksum.process_buf_bytes(&bytes[checked..end]);
                checked = end;
                if checksum.crc() == 0 {
                    return Ok(Some(end));
                }
            }
        }
        // Anything may follow the last frame. The decoder ignores what it does not need.
        if header.first_sample + header.length == self.first_sample + self.stream.length {
            let mut checksum = Crc16Ansi::new(0);
            let mut last_end = None;
            for (index, &byte) in bytes.iter().enumerate() {
                checksum.process_byte(byte);
                if checksum.crc() == 0 {
                    last_end = Some(index + 1);
                }
            }
            return Ok(last_end);
        }
        Ok(None)
    }
}

impl Demuxer for Flac {
    fn read(&mut self, items: &mut Items) -> Result<bool> {
        if self.input.is_at_end()? {
            self.end_stream(items);
            return Ok(false);
        }
        if self.input.starts_with(MAGIC)? {
            self.end_stream(items);
            self.start_stream(items)?;
        } else if let Some(header) = FrameHeader::parse(self.input.peek(LONGEST_FRAME_HEADER_BYTES)?, &self.stream)
            && let Some(size) = self.frame_size(&header)?
        {
            self.read_frame(header, size, items)?;
        } else if self.has_skipped || !tags::skip_all(&mut self.input)? {
            self.input.skip(1)?;
            self.has_skipped = true;
        }
        Ok(true)
    }
}

impl FrameHeader {
    /// Section 9.1.
    fn parse(bytes: &[u8], stream: &StreamInfo) -> Option<Self> {
        let &[0xff, strategy @ (0xf8 | 0xf9), codes, _channels_and_bits, lead, ..] = bytes else { return None };
        let mut rest = &bytes[5..];

        // A number, coded as UTF-8 codes a character.
        let lead_ones = lead.leading_ones() as usize;
        let mut number = u64::from(lead) & (0x7f >> lead_ones);
        for byte in rest.split_off(..lead_ones.saturating_sub(1))? {
            number = number << 6 | u64::from(byte & 0x3f);
        }
        let length = match codes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            6 => Big.number(rest.split_off(..1)?) + 1,
            7 => Big.number(rest.split_off(..2)?) + 1,
            code => 1 << code,
        };
        let rate_bytes = match codes & 0x0f {
            12 => 1,
            13 | 14 => 2,
            _ => 0,
        };
        let mut checksum = Crc8Ccitt::new(0);
        checksum.process_buf_bytes(bytes.get(..bytes.len() - rest.len() + rate_bytes + 1)?);
        let counts_frames = strategy == 0xf8;
        let first_sample = if counts_frames { number * stream.block_length } else { number };
        (checksum.crc() == 0 && length <= stream.block_length).then_some(Self { first_sample, length })
    }
}
