//! Audio files in and out.

mod compressed;
pub mod decoder;
mod file;
mod open;
mod pcm;
mod quantizer;
pub mod resample;
mod source;
mod stream;
pub mod wav_reader;
pub mod wav_writer;

pub use file::AudioFile;
pub use open::looks_like_audio;
pub use source::AudioSource;
pub use stream::AudioStream;
