//! Audio files in and out.
//!
//! [`AudioFile::open`] chooses a [`Decoder`](decoder::Decoder) by the file's first bytes:
//!
//! - Uncompressed audio: a header from `containers`, and then `pcm_reader`.
//! - Compressed audio: one of `containers` cuts it into packets, `codec` decodes each, and `timeline`
//!   puts the samples at their times. `compressed` drives the three.
//! - Anything else: `ffmpeg`.
//!
//! An [`AudioStream`] then picks channels and resamples.

mod codec;
mod compressed;
mod containers;
mod converter;
pub mod decoder;
mod ffmpeg;
mod file;
pub mod flac_writer;
mod lookahead;
mod metadata;
mod open;
mod pcm;
mod pcm_reader;
mod quantizer;
mod queue;
mod replay;
pub mod resample;
mod signature;
mod source;
mod stream;
#[cfg(test)]
mod tests;
mod timeline;
pub mod wav_writer;

pub use file::AudioFile;
pub use metadata::Metadata;
pub use signature::may_be_recording;
pub use source::AudioSource;
pub use stream::AudioStream;
