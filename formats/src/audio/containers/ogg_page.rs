//! The pages of an Ogg file (RFC 3533).

use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::audio::lookahead::Lookahead;
use crate::audio::pcm::ByteOrder::Little;

/// With the version, which is always 0.
pub const MAGIC: &[u8] = b"OggS\0";
const HEADER_BYTES: usize = 27;
const CHECKSUM_OFFSET: usize = 22;
/// A segment of this size does not end its packet.
pub const FULL_SEGMENT: u8 = 255;

pub struct Page {
    /// Whether its first segment belongs to a packet that an earlier page started.
    pub continues_packet: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The stream's time at the end of the last packet that ends here; -1 if none does.
    pub granule: i64,
    pub serial: u32,
    pub sequence: u32,
    pub segment_sizes: Vec<u8>,
    pub body: Vec<u8>,
    /// Of the whole page.
    pub size: usize,
    pub is_intact: bool,
}

impl Page {
    /// The page that starts so far ahead, if one does and it is all there.
    pub fn peek(input: &mut Lookahead, offset: usize) -> io::Result<Option<Self>> {
        let header = input.peek_at(offset, HEADER_BYTES)?;
        if header.len() < HEADER_BYTES || !header.starts_with(MAGIC) {
            return Ok(None);
        }
        let segments = usize::from(header[HEADER_BYTES - 1]);
        let segment_sizes = input.peek_at(offset + HEADER_BYTES, segments)?.to_vec();
        let body_start = HEADER_BYTES + segments;
        let size = body_start + segment_sizes.iter().map(|&size| usize::from(size)).sum::<usize>();
        let bytes = input.peek_at(offset, size)?;
        if bytes.len() < size {
            return Ok(None);
        }
        // The checksum is taken with its own bytes as zeros.
        let mut checksum = Crc32::new(0);
        checksum.process_buf_bytes(&bytes[..CHECKSUM_OFFSET]);
        checksum.process_buf_bytes(&[0; 4]);
        checksum.process_buf_bytes(&bytes[CHECKSUM_OFFSET + 4..]);
        let word = |at: usize| Little.number(&bytes[at..at + 4]) as u32;
        let flags = bytes[5];
        Ok(Some(Self {
            continues_packet: flags & 1 != 0,
            is_first: flags & 2 != 0,
            is_last: flags & 4 != 0,
            granule: Little.number(&bytes[6..14]) as i64,
            serial: word(14),
            sequence: word(18),
            segment_sizes,
            body: bytes[body_start..].to_vec(),
            size,
            is_intact: checksum.crc() == word(CHECKSUM_OFFSET),
        }))
    }
}
