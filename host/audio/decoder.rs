//! What the readers of every audio format have in common.

use anyhow::{Result, ensure};

/// What a decoder knows before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// Samples a second.
    pub rate_hz: u32,
    /// How many channels there are.
    pub channels: usize,
    /// Samples in each channel, if the file says.
    pub length: Option<u64>,
}

/// A file being decoded.
pub trait Decoder: Send {
    /// It stays the same for the whole file.
    fn format(&self) -> Format;

    /// Adds some more interleaved samples, always for every channel; none at the end.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()>;

    /// What was wrong with the file, as far as it has been read.
    fn warning(&self) -> Option<String>;
}

const MOST_CHANNELS: usize = 1024;

/// Refuses a count of channels that only a damaged header would give.
pub fn check_channels(channels: usize) -> Result<()> {
    ensure!(
        (1..=MOST_CHANNELS).contains(&channels),
        "it has {channels} channels, and the limit is 1 to {MOST_CHANNELS}"
    );
    Ok(())
}
