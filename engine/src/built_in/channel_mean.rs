//! What an input with `channel = "mix"` gives.

use crate::node::{Inputs, Io, Node, Output, Refusal, Remark, Setup};
use crate::signal::Audio;

/// Unrelated channels lose 3 dB in their mean. A loss of 12 dB means that they cancel.
const CANCELLED_SHARE_OF_POWER: f64 = 1.0 / 16.0;

struct ChannelMean {
    channels: Inputs<Audio>,
    out: Output<Audio>,
    /// Both summed over all that has been heard.
    mean_channel_energy: f64,
    output_energy: f64,
}

pub(crate) fn channel_mean(list_field: usize, output_field: usize) -> Box<dyn Node> {
    Box::new(ChannelMean {
        channels: Inputs::new(list_field, ""),
        out: Output::new(output_field, ""),
        mean_channel_energy: 0.0,
        output_energy: 0.0,
    })
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample * sample)).sum()
}

impl Node for ChannelMean {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Err(Refusal::new("type", "only the engine makes this node"))
    }

    fn process(&mut self, io: Io) {
        let count = io.audio_list(self.channels).count();
        let mut mean = io.audio_out(self.out);
        mean.fill(0.0);
        for channel in io.audio_list(self.channels) {
            for (sum, sample) in mean.iter_mut().zip(&*channel) {
                *sum += sample / count as f32;
            }
            self.mean_channel_energy += energy(&channel) / count as f64;
        }
        self.output_energy += energy(&mean);
    }

    fn remark(&self) -> Option<Remark> {
        let cancels = self.output_energy < CANCELLED_SHARE_OF_POWER * self.mean_channel_energy;
        let message = "most of the sound is lost in the mix of the channels, as when one is upside down; \
                       pick one channel, or use a `mono` node";
        cancels.then(|| Remark::Warning(message.to_owned()))
    }
}
