//! A recording that can be opened any number of times: a file, or samples in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};
use melisma_formats::audio::decoder::{Decoder, Format, RATES_HZ, check_format};
use melisma_formats::audio::{AudioStream, Channels, Metadata};

use super::file::AudioFile;
use crate::system::is_file;

const SAMPLES_A_READ: usize = 1 << 14;
const MEMORY_LABEL: &str = "the audio";

#[derive(Clone)]
pub enum AudioSource {
    File(AudioFile),
    Memory(Arc<Samples>),
}

pub struct Samples {
    channels: Vec<Vec<f32>>,
    rate_hz: u32,
    /// Tells recordings apart that have no file name to do so.
    serial_number: u64,
}

impl AudioSource {
    pub fn in_memory(channels: Vec<Vec<f32>>, rate_hz: u32) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(1);
        Self::Memory(Arc::new(Samples { channels, rate_hz, serial_number: COUNT.fetch_add(1, Ordering::Relaxed) }))
    }

    pub fn file(&self) -> Option<&AudioFile> {
        match self {
            Self::File(file) => Some(file),
            Self::Memory(_) => None,
        }
    }

    /// A pipe can be opened only once.
    pub fn can_be_reopened(&self) -> bool {
        self.file().is_none_or(|file| is_file(&file.path))
    }

    /// What messages call it. It differs between recordings.
    pub fn name(&self) -> String {
        match self {
            Self::File(file) => file.label_with_channel(),
            Self::Memory(samples) => format!("recording {} in memory", samples.serial_number),
        }
    }

    pub fn open(&self) -> Result<AudioStream> {
        match self {
            Self::File(file) => file.open(),
            Self::Memory(samples) => open_samples(samples, Channels::All),
        }
    }

    /// Opens it with its channels mixed, unless one is picked.
    pub fn open_as_one_channel(&self) -> Result<AudioStream> {
        match self {
            Self::File(file) => file.as_one_channel().open(),
            Self::Memory(samples) => open_samples(samples, Channels::Mixed),
        }
    }
}

fn open_samples(samples: &Arc<Samples>, choice: Channels) -> Result<AudioStream> {
    let open = || {
        ensure!(RATES_HZ.contains(&samples.rate_hz), "{} Hz is no sample rate", samples.rate_hz);
        check_format(samples.rate_hz, samples.channels.len())?;
        let length = samples.channels[0].len();
        ensure!(samples.channels.iter().all(|channel| channel.len() == length), "its channels differ in length");
        let decoder = MemoryDecoder { samples: samples.clone(), position: 0 };
        AudioStream::new(Box::new(decoder), choice, MEMORY_LABEL.to_owned())
    };
    open().with_context(|| format!("cannot use {MEMORY_LABEL}"))
}

struct MemoryDecoder {
    samples: Arc<Samples>,
    position: usize,
}

impl Decoder for MemoryDecoder {
    fn format(&self) -> Format {
        let Samples { channels, rate_hz, .. } = &*self.samples;
        Format { rate_hz: *rate_hz, channels: channels.len(), length: Some(channels[0].len() as u64) }
    }

    fn decode(&mut self, interleaved: &mut Vec<f32>) -> Result<()> {
        let channels = &self.samples.channels;
        let end = (self.position + SAMPLES_A_READ).min(channels[0].len());
        if let [only] = &channels[..] {
            interleaved.extend_from_slice(&only[self.position..end]);
        } else {
            for n in self.position..end {
                interleaved.extend(channels.iter().map(|channel| channel[n]));
            }
        }
        self.position = end;
        Ok(())
    }

    fn metadata(&self) -> Metadata {
        Metadata::default()
    }

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}
