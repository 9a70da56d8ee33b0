//! A file that is being written from a tap.

use std::path::Path;

use anyhow::{Context, Result};
use melisma_engine::AnySignal;

use crate::error::{Message, Warning};
use crate::offline::{Observer, TapSink};
use crate::system::Pending;

/// Turns what a wire carries into the bytes of one kind of file.
pub trait FileFormat {
    /// Writes what comes before any data.
    fn start(&mut self, _file: &mut Pending) -> Result<()> {
        Ok(())
    }

    /// Takes interleaved samples.
    fn audio(&mut self, _samples: &[f32], _file: &mut Pending) -> Result<()> {
        Ok(())
    }

    /// Takes a value that describes this time.
    fn value(&mut self, _channel: usize, _seconds: f64, _value: &dyn AnySignal, _file: &mut Pending) -> Result<()> {
        Ok(())
    }

    /// See [`TapSink::wants_last_hop`].
    fn wants_last_hop(&self) -> bool {
        false
    }

    /// A file to put beside the finished one.
    fn companion(&mut self) -> Result<Option<Pending>> {
        Ok(None)
    }

    /// Completes the file for a render of so many seconds, and gives any warning about it.
    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>>;
}

/// It replaces nothing until it is finished and committed.
pub struct OutputFile {
    format: Box<dyn FileFormat>,
    file: Pending,
    channels: usize,
    interleaved: Vec<f32>,
}

impl OutputFile {
    pub fn create(path: &Path, mut format: Box<dyn FileFormat>, channels: usize) -> Result<Self> {
        let mut file = Pending::create(path)?;
        format.start(&mut file).with_context(|| cannot_write(&file))?;
        Ok(Self { format, file, channels, interleaved: Vec::new() })
    }

    /// Completes the files and puts them in their places, or none if one cannot be written.
    pub fn commit_all(files: Vec<Self>, seconds: f64, observer: &mut dyn Observer) -> Result<()> {
        let mut finished = Vec::new();
        for Self { mut format, mut file, .. } in files {
            if let Some(mut message) = format.finish(seconds, &mut file).with_context(|| cannot_write(&file))? {
                message.text = format!("{}: {}", file.label, message.text);
                observer.warn(Warning::Other(message));
            }
            finished.push(file);
            finished.extend(format.companion()?);
        }
        Pending::commit_all(finished)
    }
}

fn cannot_write(file: &Pending) -> String {
    format!("cannot write {}", file.label)
}

impl TapSink for OutputFile {
    fn audio(&mut self, channel: usize, samples: &[f32]) -> Result<()> {
        let mut interleaved = samples;
        if self.channels > 1 {
            self.interleaved.resize(samples.len() * self.channels, 0.0);
            for (frame, sample) in self.interleaved.chunks_exact_mut(self.channels).zip(samples) {
                frame[channel] = *sample;
            }
            if channel + 1 < self.channels {
                return Ok(());
            }
            interleaved = &self.interleaved;
        }
        self.format.audio(interleaved, &mut self.file).with_context(|| cannot_write(&self.file))
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal) -> Result<()> {
        self.format.value(channel, seconds, value, &mut self.file).with_context(|| cannot_write(&self.file))
    }

    fn wants_last_hop(&self) -> bool {
        self.format.wants_last_hop()
    }
}
