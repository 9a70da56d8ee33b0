//! The numbers of EBML (RFC 8794), and the lacing that packs several packets into a Matroska block.

use crate::audio::pcm::ByteOrder::Big;

/// An ID of four bytes and a size of eight.
pub const LONGEST_HEADER_BYTES: usize = 12;

pub struct ElementHeader {
    pub id: u64,
    /// Of the body. A live recording leaves that of its segment and clusters unknown.
    pub size: Option<u64>,
    pub header_size: usize,
}

impl ElementHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes;
        let id_width = Number::read(&mut rest).filter(|id| id.width <= 4)?.width;
        let size = Number::read(&mut rest)?;
        Some(Self {
            id: Big.number(&bytes[..id_width]),
            size: (size.value != size.largest()).then_some(size.value),
            header_size: id_width + size.width,
        })
    }
}

/// A number whose leading zeros tell how many more bytes it has.
pub struct Number {
    pub value: u64,
    width: usize,
}

impl Number {
    pub fn read(bytes: &mut &[u8]) -> Option<Self> {
        let first = bytes.first().filter(|&&first| first != 0)?;
        let width = first.leading_zeros() as usize + 1;
        let marker = 1 << (7 * width);
        Some(Self { value: Big.number(bytes.split_off(..width)?) - marker, width })
    }

    fn largest(&self) -> u64 {
        (1 << (7 * self.width)) - 1
    }

    fn signed(&self) -> i64 {
        self.value as i64 - (self.largest() / 2) as i64
    }
}

/// The packets in what follows a block's flags.
pub fn unlace(flags: u8, mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    const NONE: u8 = 0;
    const XIPH: u8 = 1;
    const EQUAL: u8 = 2;
    let lacing = flags >> 1 & 3;
    if lacing == NONE {
        return Some(vec![bytes]);
    }
    // The last packet's size is not stated.
    let stated_sizes = usize::from(*bytes.split_off_first()?);
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 0..stated_sizes {
        let size = match (lacing, sizes.last()) {
            (XIPH, _) => {
                let full_bytes = bytes.iter().position(|&byte| byte < 255)?;
                bytes.split_off(..=full_bytes)?.iter().map(|&byte| usize::from(byte)).sum()
            }
            (EQUAL, _) => bytes.len() / (stated_sizes + 1),
            (_, None) => Number::read(&mut bytes)?.value.try_into().ok()?,
            (_, Some(previous)) => previous.checked_add_signed(Number::read(&mut bytes)?.signed().try_into().ok()?)?,
        };
        sizes.push(size);
    }
    let mut packets = Vec::new();
    for size in sizes {
        packets.push(bytes.split_off(..size)?);
    }
    packets.push(bytes);
    Some(packets)
}
