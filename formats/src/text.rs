//! From the bytes of a file of labels to its text.

use anyhow::{Result, bail};

pub(crate) fn decode_labels(bytes: &[u8], warnings: &mut Vec<String>) -> Result<String> {
    if bytes.starts_with(b"ooBinaryFile") {
        bail!("it is one of Praat's binary files; save the TextGrid as a text file");
    }
    let Some(text) = melisma_engine::decode_text(bytes) else { bail!("it is not text, so it is no TextGrid or table") };
    let is_utf16 = bytes.contains(&0);
    if is_utf16 || str::from_utf8(bytes).is_ok() {
        return Ok(text);
    }
    warnings.push("it is not in UTF-8 or UTF-16, so its labels were read as Latin-1".to_owned());
    let text: String = bytes.iter().map(|&byte| char::from(byte)).collect();
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
