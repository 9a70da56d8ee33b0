//! Help with the text of a patch, for the page's editor and for `melisma lsp`. It works on text that is
//! half typed, and counts places in bytes.

mod completion;
mod draft;
mod hover;
mod names;
mod problems;
#[cfg(test)]
mod tests;
mod type_info;
mod words;

pub use completion::{Completion, Completions};
pub use draft::Draft;
pub use problems::Problem;

/// Browsers and editors count in the units of UTF-16.
pub fn utf16_length(text: &str) -> usize {
    text.encode_utf16().count()
}

/// The place in bytes that lies so many units of UTF-16 into a text, or else its end.
pub fn byte_after_utf16(text: &str, units: usize) -> usize {
    let mut passed = 0;
    for (byte, letter) in text.char_indices() {
        if passed >= units {
            return byte;
        }
        passed += letter.len_utf16();
    }
    text.len()
}
