//! What the readers of every audio format have in common.

use anyhow::Result;

/// What a decoder knows before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub rate_hz: u32,
    pub channels: usize,
    /// Samples in each channel, if the file says.
    pub length: Option<u64>,
}

/// A file being decoded.
pub trait Decoder: Send {
    fn format(&self) -> Format;

    /// Adds some more interleaved samples, always for every channel; none at the end.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()>;

    /// What was wrong with the file, as far as it has been read.
    fn warning(&self) -> Option<String>;
}

pub const MOST_CHANNELS: usize = 1024;
