//! Audio files in and out.
//!
//! [`open_file`] and [`open_pipe`] choose a [`Decoder`](decoder::Decoder) by the first bytes:
//!
//! - Uncompressed audio: a header from `containers`, and then `pcm_reader`.
//! - Compressed audio: one of `containers` cuts it into packets, `codec` decodes each, and `timeline`
//!   puts the samples at their times. `compressed` drives the three.
//!
//! An [`AudioStream`] then picks channels and resamples.

mod codec;
mod compressed;
mod containers;
mod converter;
pub mod decoder;
pub mod flac_writer;
mod lookahead;
mod metadata;
mod open;
mod pcm;
mod pcm_reader;
mod quantizer;
mod queue;
pub mod resample;
mod signature;
mod stream;
#[cfg(test)]
mod tests;
mod timeline;
mod tracks;
pub mod wav_writer;
mod whole_file;

pub use metadata::Metadata;
pub use open::{open_file, open_pipe};
pub use signature::{SIGNATURE_BYTES, has_recording_name, starts_like_recording};
pub use stream::{AudioStream, Channels};
pub use tracks::{TrackChoice, other_tracks_warning};
pub use whole_file::WholeFile;
