//! Gives a later part of a joined file the rate and the channels of the first.

use anyhow::Result;

use super::decoder::Format;
use super::queue::{ChannelQueue, resampled_length};

pub struct Converter {
    from: Format,
    to: Format,
    queues: Vec<ChannelQueue>,
    frames_in: u64,
    frames_out: u64,
}

impl Converter {
    pub fn new(from: Format, to: Format) -> Result<Self> {
        let queues =
            (0..to.channels).map(|_| ChannelQueue::between(from.rate_hz, to.rate_hz)).collect::<Result<_>>()?;
        Ok(Self { from, to, queues, frames_in: 0, frames_out: 0 })
    }

    /// Takes and gives interleaved samples. With other channels than are wanted, each gets their mean.
    pub fn convert(&mut self, samples: &[f32], out: &mut Vec<f32>) {
        let keeps_channels = self.from.channels == self.to.channels;
        for (channel, queue) in self.queues.iter_mut().enumerate() {
            for frame in samples.chunks_exact(self.from.channels) {
                let mean = frame.iter().sum::<f32>() / frame.len() as f32;
                queue.waiting.push(if keeps_channels { frame[channel] } else { mean });
            }
            queue.make_ready(false);
        }
        self.frames_in += (samples.len() / self.from.channels) as u64;
        self.give(self.queues[0].ready.len(), out);
    }

    /// Gives the tail.
    pub fn finish(mut self, out: &mut Vec<f32>) {
        let frames_in_all = resampled_length(self.frames_in, self.from.rate_hz, self.to.rate_hz);
        let frames_left = frames_in_all.saturating_sub(self.frames_out) as usize;
        for queue in &mut self.queues {
            while queue.ready.len() < frames_left {
                queue.make_ready(true);
            }
        }
        self.give(frames_left, out);
    }

    fn give(&mut self, frames: usize, out: &mut Vec<f32>) {
        for _ in 0..frames {
            out.extend(self.queues.iter_mut().filter_map(|queue| queue.ready.pop_front()));
        }
        self.frames_out += frames as u64;
    }
}
