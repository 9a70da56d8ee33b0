//! What the readers of every audio format have in common.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::metadata::Metadata;

/// What a decoder knows before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// Samples a second.
    pub rate_hz: u32,
    /// How many channels there are.
    pub channels: usize,
    /// Samples in each channel, if the file says. It may be wrong, so it is only for showing progress.
    pub length: Option<u64>,
}

/// A file being decoded.
pub trait Decoder: Send {
    /// It stays the same for the whole file.
    fn format(&self) -> Format;

    /// What a result should keep of the file.
    fn metadata(&self) -> Metadata;

    /// Adds some more interleaved samples, always for every channel; none at the end.
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()>;

    /// What was wrong with the file, as far as it has been read.
    fn warnings(&self) -> Vec<String>;
}

const MOST_CHANNELS: usize = 1024;
pub const RATES_HZ: RangeInclusive<u32> = 1000..=768_000;

/// Refuses a rate or a count of channels that only a damaged header would give.
pub fn check_format(rate_hz: u32, channels: usize) -> Result<()> {
    ensure!(RATES_HZ.contains(&rate_hz), "its header gives a sample rate of {rate_hz} Hz");
    ensure!(
        (1..=MOST_CHANNELS).contains(&channels),
        "it has {channels} channels, and the limit is 1 to {MOST_CHANNELS}"
    );
    Ok(())
}
