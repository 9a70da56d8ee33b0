//! Recordings by name or in memory, which can be opened as streams.

mod file;
mod source;

pub use file::AudioFile;
pub use source::AudioSource;
