//! Where the audio lies in each kind of file.
//!
//! Symphonia decodes most of what is found here, but its own readers trust estimated lengths, stop at
//! the end of the first of two joined files, and close the gap that damage leaves. So we read the
//! framing ourselves, and leave only the packet tables of MP4 and CAF to it.

pub mod aiff;
pub mod caf;
pub mod demuxer;
mod ebml;
pub mod flac;
pub mod indexed;
pub mod matroska;
pub mod mp4_edits;
pub mod mpeg;
mod mpeg_frame;
pub mod ogg;
mod ogg_page;
pub mod tags;
pub mod wav;
