use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::{Harmonics, Pitch};

declare! {
    /// One exact pitch from the harmonics of all channels. For one channel it is that of `composite`.
    CommonPitch as "common_pitch", joins_channels;
    /// The harmonics, with any number of channels.
    IN = Inputs<Harmonics>("in");
    /// The mean of their composite frequencies, weighted by power.
    OUT = Output<Pitch>("out");
}

pub struct CommonPitch;

impl Node for CommonPitch {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN.first());
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let mut output = io.write(OUT);
        for (frame, first) in io.read_list(IN).next().iter().flat_map(|first| first.updates()) {
            let mut weighted_hz = 0.0;
            let mut whole_power = 0.0;
            for channel in io.read_list(IN) {
                let harmonics = channel.at(frame);
                let power = f64::from(harmonics.power());
                weighted_hz += power * f64::from(harmonics.composite_hz());
                whole_power += power;
            }
            let hz = if whole_power.is_normal() { (weighted_hz / whole_power) as f32 } else { first.f0 };
            *output.emit(frame) = Pitch::from_hz(hz);
        }
    }
}
