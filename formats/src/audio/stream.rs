//! A recording as a patch hears it: the chosen channels, finite, and at the patch's rate.

use anyhow::{Context, Result, ensure};

use super::decoder::{Decoder, Format};
use super::metadata::Metadata;
use super::queue::{ChannelQueue, resampled_length};

/// No take is this far over full scale, but integers that were stored as floats are.
const HIGHEST_LIKELY_PEAK: f32 = 32.0;

/// Which of a file's channels are heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channels {
    All,
    /// Counted from 1.
    One(usize),
    Mixed,
}

/// An open recording. It is read a block at a time: [`advance`](Self::advance), and then
/// [`copy_channel`](Self::copy_channel) for each channel.
pub struct AudioStream {
    label: String,
    decoder: Box<dyn Decoder>,
    choice: Channels,
    rate_hz: u32,
    /// What the decoder gave last.
    interleaved: Vec<f32>,
    /// One for each channel that is heard.
    queues: Vec<ChannelQueue>,
    /// In each channel, at the file's rate.
    samples_decoded: u64,
    has_ended: bool,
    /// In samples at `rate_hz`.
    block_start: u64,
    block_length: usize,
    samples_not_finite: u64,
    peak: f32,
}

impl AudioStream {
    pub fn new(decoder: Box<dyn Decoder>, choice: Channels, label: String) -> Result<Self> {
        let Format { rate_hz, channels, .. } = decoder.format();
        if let Channels::One(channel) = choice {
            ensure!(
                (1..=channels).contains(&channel),
                "it has no channel {channel}; its channels are numbered 1 to {channels}"
            );
        }
        let channels_heard = if choice == Channels::All { channels } else { 1 };
        Ok(Self {
            label,
            decoder,
            choice,
            rate_hz,
            interleaved: Vec::new(),
            queues: (0..channels_heard).map(|_| ChannelQueue::default()).collect(),
            samples_decoded: 0,
            has_ended: false,
            block_start: 0,
            block_length: 0,
            samples_not_finite: 0,
            peak: 0.0,
        })
    }

    /// Resamples from here on, with no delay and with the tail kept.
    pub fn at_rate(mut self, rate_hz: u32) -> Result<Self> {
        if rate_hz != self.rate_hz {
            for queue in &mut self.queues {
                *queue = ChannelQueue::between(self.rate_hz, rate_hz)?;
            }
            self.rate_hz = rate_hz;
        }
        Ok(self)
    }

    /// The format of what is heard, after the choice of channels and any resampling.
    pub fn format(&self) -> Format {
        let length = self.decoder.format().length.map(|length| self.resampled_length(length));
        Format { rate_hz: self.rate_hz, channels: self.queues.len(), length }
    }

    /// What a result should keep of the file. A channel that is picked or mixed belongs to no speaker.
    pub fn metadata(&self) -> Metadata {
        let metadata = self.decoder.metadata();
        if self.choice == Channels::All { metadata } else { Metadata { channel_mask: None, ..metadata } }
    }

    /// Moves on to a block of the next `count` samples, and says how many there are: fewer only at the end.
    pub fn advance(&mut self, count: usize) -> Result<usize> {
        for queue in &mut self.queues {
            queue.ready.drain(..self.block_length);
        }
        self.block_start += self.block_length as u64;
        self.block_length = count;
        loop {
            if self.has_ended {
                let samples_left = self.resampled_length(self.samples_decoded) - self.block_start;
                self.block_length = samples_left.min(count as u64) as usize;
            }
            if self.queues[0].ready.len() >= self.block_length {
                return Ok(self.block_length);
            }
            self.fill_queues().with_context(|| format!("cannot read {}", self.label))?;
        }
    }

    /// Copies the present block of a channel, with silence after it.
    pub fn copy_channel(&self, channel: usize, out: &mut [f32]) {
        let (block, rest) = out.split_at_mut(self.block_length);
        // The queue is a ring, so the block may lie in two pieces.
        let (front, back) = self.queues[channel].ready.as_slices();
        let (first, second) = block.split_at_mut(front.len().min(self.block_length));
        first.copy_from_slice(&front[..first.len()]);
        second.copy_from_slice(&back[..second.len()]);
        rest.fill(0.0);
    }

    /// What was wrong with the file, as far as it has been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.decoder.warnings();
        if self.samples_not_finite > 0 {
            warnings.push(format!("{} samples were not finite, and became silence", self.samples_not_finite));
        }
        if self.peak > HIGHEST_LIKELY_PEAK {
            let over_db = 20.0 * self.peak.log10();
            warnings.push(format!(
                "its peak is {over_db:.0} dB over full scale; if it holds 16-bit values as floats, divide them by 32768"
            ));
        }
        warnings.iter().map(|warning| format!("{}: {warning}", self.label)).collect()
    }

    fn resampled_length(&self, file_samples: u64) -> u64 {
        resampled_length(file_samples, self.decoder.format().rate_hz, self.rate_hz)
    }

    /// Decodes some more. Past the end of the file, it pushes the tail out of the resamplers.
    fn fill_queues(&mut self) -> Result<()> {
        self.interleaved.clear();
        if !self.has_ended {
            self.decoder.decode(&mut self.interleaved)?;
        }
        let channels = self.decoder.format().channels;
        self.has_ended = self.interleaved.is_empty();
        self.samples_decoded += (self.interleaved.len() / channels) as u64;
        if !peak_of(&self.interleaved).is_finite() {
            self.samples_not_finite += silence_not_finite(&mut self.interleaved);
        }
        self.peak = self.peak.max(peak_of(&self.interleaved));

        let mean = |frame: &[f32]| frame.iter().map(|sample| sample / channels as f32).sum::<f32>();
        for (index, queue) in self.queues.iter_mut().enumerate() {
            let frames = self.interleaved.chunks_exact(channels);
            match self.choice {
                _ if channels == 1 => queue.waiting.extend_from_slice(&self.interleaved),
                Channels::All => queue.waiting.extend(frames.map(|frame| frame[index])),
                Channels::One(channel) => queue.waiting.extend(frames.map(|frame| frame[channel - 1])),
                Channels::Mixed => queue.waiting.extend(frames.map(mean)),
            }
            queue.make_ready(self.has_ended);
        }
        Ok(())
    }
}

/// It is not finite if any sample is not.
fn peak_of(samples: &[f32]) -> f32 {
    // The bits of positive floats are in the order of their values, and comparing them vectorises.
    f32::from_bits(samples.iter().fold(0, |highest, sample| highest.max(sample.abs().to_bits())))
}

/// Returns how many samples it silenced.
fn silence_not_finite(samples: &mut [f32]) -> u64 {
    let mut count = 0;
    for sample in samples.iter_mut().filter(|sample| !sample.is_finite()) {
        *sample = 0.0;
        count += 1;
    }
    count
}
