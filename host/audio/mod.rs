//! Audio files in and out.

mod compressed;
pub mod decoder;
mod input;
pub mod resample;
pub mod wav_reader;
pub mod wav_writer;

pub use input::{AudioFile, AudioStream, looks_like_audio};
