//! From the bytes that an editor saved to a patch's text.

use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::Source;

const BYTE_ORDER_MARK: char = '\u{feff}';

impl Source {
    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Bytes of a legacy code page
    /// become U+FFFD, which the parser accepts in comments only.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Report> {
        let name = name.into();
        if bytes.len() > limits::PATCH_BYTES {
            let limit = limits::PATCH_BYTES >> 20;
            let message = format!("{name} is larger than the limit of {limit} MiB for a patch");
            return Err(Diagnostic::new(message).into());
        }
        match decode_text(bytes) {
            Some(text) => Ok(Self::new(name, text)),
            None => Err(Diagnostic::new(format!("{name} is not text, so it is not a patch")).into()),
        }
    }
}

/// The text that an editor saved, with plain line ends; see [`Source::decode`]. Nothing if it is not text.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    // Without a mark, UTF-16 shows in the zero beside its first, ASCII, character.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let is_text = !text.contains('\0');
    is_text.then(|| text.trim_start_matches(BYTE_ORDER_MARK).replace("\r\n", "\n").replace('\r', "\n"))
}

fn from_utf16(bytes: &[u8], code_unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, _odd_byte) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(code_unit).collect();
    String::from_utf16_lossy(&units)
}
