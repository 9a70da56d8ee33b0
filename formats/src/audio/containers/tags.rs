//! The tags that may lie before, between or after MP3 and FLAC streams.

use std::io;

use crate::audio::lookahead::Lookahead;
use crate::audio::pcm::ByteOrder;

const ID3V1_BYTES: u64 = 128;
const ID3V2_HEADER_BYTES: u64 = 10;
const APE_HEADER_BYTES: usize = 32;
/// Enough to measure any tag.
pub const TAG_START_BYTES: usize = APE_HEADER_BYTES;

/// The length of the tag that starts with these bytes, if one does.
pub fn tag_bytes(start: &[u8]) -> Option<u64> {
    if let [b'I', b'D', b'3', 2..=4, _revision, flags, rest @ ..] = start {
        const HAS_FOOTER: u8 = 0x10;
        // Seven bits a byte.
        let body_bytes = rest.get(..4)?.iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f));
        let footer_bytes = if flags & HAS_FOOTER != 0 { ID3V2_HEADER_BYTES } else { 0 };
        return Some(ID3V2_HEADER_BYTES + body_bytes + footer_bytes);
    }
    if start.starts_with(b"APETAGEX") {
        const IS_HEADER: u8 = 0x20;
        let is_header = start.get(23)? & IS_HEADER != 0;
        let bytes_after = if is_header { ByteOrder::Little.number(&start[12..16]) } else { 0 };
        return Some(APE_HEADER_BYTES as u64 + bytes_after);
    }
    start.starts_with(b"TAG").then_some(ID3V1_BYTES)
}

/// Skips the tags that come next, and says whether there were any.
pub fn skip_all(input: &mut Lookahead) -> io::Result<bool> {
    let start = input.position();
    while let Some(bytes) = tag_bytes(input.peek(TAG_START_BYTES)?) {
        input.skip(bytes)?;
    }
    Ok(input.position() > start)
}
