//! What a result keeps of its take, so that it drops back into a DAW as the take did.

/// A recording's place in time, and its speakers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Metadata {
    pub(super) time_stamp: Option<TimeStamp>,
    /// A bit for each speaker, as in WAV's extensible header.
    pub(super) channel_mask: Option<u32>,
}

/// Broadcast WAV's time reference: where the first sample lies after midnight, or after a project's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeStamp {
    pub samples: u64,
    pub rate_hz: u32,
}

impl Metadata {
    /// The time stamp, to the nearest sample at this rate.
    pub fn time_stamp_at(&self, rate_hz: u32) -> Option<u64> {
        let stamp = self.time_stamp?;
        let own_rate_hz = u128::from(stamp.rate_hz);
        let scaled = u128::from(stamp.samples) * u128::from(rate_hz);
        (scaled + own_rate_hz / 2).checked_div(own_rate_hz)?.try_into().ok()
    }

    /// The channel mask, if it names a speaker for each of so many channels.
    pub fn channel_mask_for(&self, channels: usize) -> Option<u32> {
        self.channel_mask.filter(|mask| mask.count_ones() as usize == channels)
    }
}
