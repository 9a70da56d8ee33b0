//! Takes a tap's latency out, so that what a sink gets is in the input's time and of its length.

use anyhow::{Context, Result};
use melisma_engine::{Audio, Block, Clock, Signal, Tap, Wired};

use super::Sink;
use crate::files::pending::Pending;

/// One value of a control, so that tables and pictures can treat it as any other.
pub struct Number(pub f32);

impl Signal for Number {
    const NAME: &'static str = "control";

    fn new(_: Clock) -> Self {
        Self(0.0)
    }

    fn copy_from(&mut self, other: &Self) {
        self.0 = other.0;
    }

    fn columns(&self) -> Vec<String> {
        vec!["time".to_owned(), "value".to_owned()]
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        row(&[time, self.0.into()]);
    }
}

pub fn is_finite(block: &Block, tap: usize) -> bool {
    block.tap(tap).numbers().is_none_or(|numbers| numbers.iter().fold(true, |all, x| all & x.is_finite()))
}

pub struct TapReader {
    sink: Box<dyn Sink>,
    file: Pending,
    clock: Clock,
    is_audio: bool,
    latency: u64,
    hop: u64,
    interleaved: Vec<f32>,
}

impl TapReader {
    pub fn new(tap: &Tap, (sink, file): (Box<dyn Sink>, Pending), clock: Clock) -> Self {
        Self {
            sink,
            file,
            clock,
            is_audio: tap.signal() == Audio::TYPE,
            latency: tap.latency() as u64,
            hop: tap.hop() as u64,
            interleaved: Vec::new(),
        }
    }

    /// Reads one block of each channel. `length` is the render's in samples, once it is known.
    pub fn read<'a>(
        &mut self,
        blocks: impl Iterator<Item = &'a Block> + Clone,
        tap: usize,
        length: Option<u64>,
    ) -> Result<()> {
        let length = length.unwrap_or(u64::MAX / 2);
        let outcome =
            if self.is_audio { self.read_audio(blocks, tap, length) } else { self.read_values(blocks, tap, length) };
        outcome.with_context(|| format!("cannot write {}", self.file.label))
    }

    fn read_audio<'a>(
        &mut self,
        blocks: impl Iterator<Item = &'a Block> + Clone,
        tap: usize,
        length: u64,
    ) -> Result<()> {
        let (channels, frame) = (blocks.clone().count(), self.clock.frame() as u64);
        for (channel, block) in blocks.enumerate() {
            let Some(samples) = block.tap(tap).numbers() else { continue };
            let within = |sample: u64| {
                (self.latency * frame + sample).saturating_sub(block.position() * frame).min(samples.len() as u64)
                    as usize
            };
            let samples = &samples[within(0)..within(length)];
            if channels == 1 {
                return self.sink.audio(samples, &mut self.file);
            }
            self.interleaved.resize(samples.len() * channels, 0.0);
            self.interleaved
                .chunks_exact_mut(channels)
                .zip(samples)
                .for_each(|(frame, sample)| frame[channel] = *sample);
        }
        self.sink.audio(&self.interleaved, &mut self.file)
    }

    fn read_values<'a>(
        &mut self,
        blocks: impl Iterator<Item = &'a Block> + Clone,
        tap: usize,
        length: u64,
    ) -> Result<()> {
        let Some(first) = blocks.clone().next() else { return Ok(()) };
        let last_instant = length / self.clock.frame() as u64 + if self.sink.wants_last_hop() { self.hop } else { 1 };
        for frame in 0..first.frames() {
            let instant = (first.position() + frame as u64 + self.hop)
                .checked_sub(self.latency)
                .filter(|&instant| instant <= last_instant);
            let Some(time) = instant.map(|instant| instant as f64 * self.clock.frame_seconds()) else { continue };
            for (channel, view) in blocks.clone().map(|block| block.tap(tap)).enumerate() {
                match (view.numbers(), view.value(frame)) {
                    (Some(numbers), _) => self.sink.value(channel, time, &Number(numbers[frame]), &mut self.file)?,
                    (_, Some((value, true))) => self.sink.value(channel, time, &*value, &mut self.file)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    pub fn finish(mut self, seconds: f64, warn: &mut dyn FnMut(String)) -> Result<Pending> {
        let warning =
            self.sink.finish(seconds, &mut self.file).with_context(|| format!("cannot write {}", self.file.label))?;
        warning.into_iter().for_each(|warning| warn(format!("{}: {warning}", self.file.label)));
        Ok(self.file)
    }
}
