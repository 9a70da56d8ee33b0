//! What a container of compressed audio tells, in the order of the file.

use std::collections::VecDeque;

use anyhow::Result;
use symphonia::core::codecs::audio::AudioCodecParameters;

/// All counts are of samples in one channel, as the codec gives them: with its delay.
pub enum Item {
    /// The start of a stream. A joined or chained file has several.
    Start(Part),
    Packet(Vec<u8>),
    /// Something is damaged or missing here. The next `Position` tells how much.
    Lost,
    /// By the container's clock, the packets so far end here.
    Position(i64),
    /// The same for the end of a part. What the packets gave beyond it is padding.
    End(i64),
    /// The last so many samples are padding.
    Padding(u64),
    /// The part ends before it should.
    CutShort,
    Warning(String),
}

pub struct Part {
    pub codec: AudioCodecParameters,
    /// Samples to drop from the start.
    pub delay: u64,
    /// Samples of silence before the rest, as in a film whose sound starts late.
    pub lead_in: u64,
    /// Samples to keep after the delay, if the file was edited to that length.
    pub limit: Option<u64>,
    /// What the header says. It is only for showing progress.
    pub stated_length: Option<u64>,
}

impl Part {
    pub fn new(codec: AudioCodecParameters) -> Self {
        Self { codec, delay: 0, lead_in: 0, limit: None, stated_length: None }
    }
}

pub type Items = VecDeque<Item>;

pub trait Demuxer: Send {
    /// Reads a little more, and adds what it finds. It says false once it has reached the end.
    fn read(&mut self, items: &mut Items) -> Result<bool>;
}
