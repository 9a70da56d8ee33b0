//! A patch's text, decoded from whatever an editor saved.

use crate::diagnostic::Diagnostic;
use crate::{Report, limits};

/// The text of a patch and the name that messages call it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// A source from text that is already decoded.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Bytes of a legacy code page
    /// become U+FFFD, which the parser accepts in comments only.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Report> {
        let name = name.into();
        if bytes.len() > limits::PATCH_BYTES {
            let limit = limits::PATCH_BYTES >> 20;
            let message = format!("{name} is larger than the limit of {limit} MiB for a patch");
            return Err(Diagnostic::new(message).into());
        }
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16_lossy(&units)
        };
        let text = match bytes {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
            _ => String::from_utf8_lossy(bytes).into_owned(),
        };
        if text.contains('\0') {
            return Err(Diagnostic::new(format!("{name} is not text, so it is not a patch")).into());
        }
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { name, text })
    }

    /// The file's path or the recipe's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }
}
