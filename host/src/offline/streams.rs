//! A chain's recordings, open, and their way through a render to its sinks.

use std::collections::HashMap;

use anyhow::Result;
use melisma_engine::{AnySignal, Options, RenderIo, limits};

use super::sink::{ControlValue, TapSink};
use crate::chain::Chain;
use crate::error::{Advice, Error, Message};
use melisma_formats::audio::AudioStream;

struct OpenInput {
    binding: usize,
    stream: AudioStream,
    samples_read: u64,
    has_ended: bool,
}

impl OpenInput {
    fn new(binding: usize, stream: AudioStream) -> Self {
        Self { binding, stream, samples_read: 0, has_ended: false }
    }
}

/// The recordings that are heard as they play.
pub(crate) struct Streams(Vec<OpenInput>);

impl Streams {
    pub fn open(chain: &Chain) -> Result<Self> {
        if chain.input_paths().iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::Usage(Message::new("standard input can feed only one input")).into());
        }
        let mut inputs = Vec::new();
        for (binding, source) in chain.heard_recordings() {
            inputs.push(OpenInput::new(binding, source.open()?));
        }
        Ok(Self(inputs))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn first(&self) -> Option<&AudioStream> {
        Some(&self.0.first()?.stream)
    }

    /// The chain's options, with the rate, the channels and the length that these recordings have.
    pub fn options(&self, chain: &Chain) -> Options {
        let mut options = chain.options(self.first().map(|stream| stream.format().rate_hz));
        for OpenInput { binding, stream, .. } in &self.0 {
            let (_, bound) = &mut options.inputs[*binding];
            *bound = bound.clone().with_channels(stream.format().channels);
        }
        options.take_seconds = self.stated_seconds();
        options
    }

    /// How long the longest recording is, if all of them say.
    fn stated_seconds(&self) -> Option<f64> {
        let mut longest = None;
        for format in self.0.iter().map(|input| input.stream.format()) {
            let seconds = format.length? as f64 / f64::from(format.rate_hz);
            longest = Some(seconds.max(longest.unwrap_or(0.0)));
        }
        longest
    }

    /// If recordings differ in their channels, that is the likely cause of a patch's failure.
    pub fn mismatch(&self) -> Option<Error> {
        let counts = self.0.iter().map(|input| input.stream.format().channels);
        let most = counts.clone().max()?;
        let other = counts.clone().find(|&count| count != 1 && count != most)?;
        Some(Error::advising(format!("one input has {most} channels and another has {other}"), Advice::ChooseChannel))
    }

    /// Of recordings whose rate no patch can have.
    pub fn rate_warnings(&self, rate_hz: u32) -> Vec<String> {
        let own_rates = self.0.iter().map(|input| input.stream.format().rate_hz);
        let (slowest, fastest) = limits::RATE_HZ.into_inner();
        let warning = |own_hz| {
            format!(
                "a recording at {own_hz} Hz is resampled to {rate_hz} Hz, since patches run at {slowest} to {fastest} Hz"
            )
        };
        own_rates.filter(|own_hz| !limits::RATE_HZ.contains(own_hz)).map(warning).collect()
    }

    pub fn at_rate(self, rate_hz: u32) -> Result<Self> {
        let mut inputs = Vec::new();
        for OpenInput { binding, stream, .. } in self.0 {
            inputs.push(OpenInput::new(binding, stream.at_rate(rate_hz)?));
        }
        Ok(Self(inputs))
    }

    /// In samples, as far as the files say.
    pub fn stated_length(&self) -> Option<u64> {
        self.0.iter().filter_map(|input| input.stream.format().length).max()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.0.iter().flat_map(|input| input.stream.warnings()).collect()
    }
}

pub(super) struct StreamsAndSinks<'a, S> {
    pub streams: &'a mut Streams,
    pub sinks: &'a mut [S],
    /// The binding at whose end the sound is cut off.
    pub cut_with: Option<usize>,
    /// By tap and channel.
    pub samples_written: &'a mut HashMap<(usize, usize), u64>,
}

impl<S: TapSink> RenderIo for StreamsAndSinks<'_, S> {
    type Error = anyhow::Error;

    fn read(&mut self, channels: &mut [Vec<f32>], count: usize) -> Result<usize> {
        let mut buffers = channels.iter_mut();
        let mut longest = 0;
        for OpenInput { stream, samples_read, has_ended, .. } in &mut self.streams.0 {
            let read = stream.advance(count)?;
            *samples_read += read as u64;
            *has_ended |= read < count;
            longest = longest.max(read);
            for (channel, buffer) in buffers.by_ref().take(stream.format().channels).enumerate() {
                stream.copy_channel(channel, &mut buffer[..count]);
            }
        }
        Ok(longest)
    }

    fn write_audio(&mut self, tap: usize, channel: usize, mut samples: &[f32]) -> Result<()> {
        if let Some(input) = self.streams.0.iter().find(|input| Some(input.binding) == self.cut_with) {
            let written = self.samples_written.entry((tap, channel)).or_default();
            let left = if input.has_ended { input.samples_read.saturating_sub(*written) } else { u64::MAX };
            samples = &samples[..left.min(samples.len() as u64) as usize];
            *written += samples.len() as u64;
        }
        self.sinks.get_mut(tap).map_or(Ok(()), |sink| sink.audio(channel, samples))
    }

    fn write_number(&mut self, tap: usize, channel: usize, seconds: f64, number: f32) -> Result<()> {
        self.write_value(tap, channel, seconds, &ControlValue(number))
    }

    fn write_value(&mut self, tap: usize, channel: usize, seconds: f64, value: &dyn AnySignal) -> Result<()> {
        self.sinks.get_mut(tap).map_or(Ok(()), |sink| sink.value(channel, seconds, value))
    }

    fn wants_last_hop(&self, tap: usize) -> bool {
        self.sinks.get(tap).is_some_and(TapSink::wants_last_hop)
    }
}
