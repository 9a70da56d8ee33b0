//! An audio file as a patch hears it: the chosen channels, finite, and at the patch's rate.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use melisma_engine::{Recording, SampleStream};
use symphonia::core::io::ReadOnlySource;

use super::compressed::{self, Compressed};
use super::decoder::{Decoder, Format};
use super::resample::Resampler;
use super::wav_reader::{WavReader, is_wav};

const RESAMPLER_CHUNK_SECONDS: f64 = 0.05;
const FILE_RATES_HZ: std::ops::RangeInclusive<u32> = 1000..=768_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Channels {
    All,
    /// Counted from 1.
    One(usize),
    Mixed,
}

/// A file as named on the command line: `take.wav`, `take.wav:2`, `take.wav:mix` or `-`.
#[derive(Clone, Debug)]
pub struct AudioFile {
    pub path: PathBuf,
    channels: Channels,
}

fn first_bytes(reader: &mut impl Read) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    reader.take(12).read_to_end(&mut start).map(|_| start)
}

pub fn looks_like_audio(path: &Path) -> bool {
    File::open(path)
        .and_then(|mut file| first_bytes(&mut file))
        .is_ok_and(|start| is_wav(&start) || compressed::is_known(&start))
}

impl AudioFile {
    pub fn new(named: &Path) -> Self {
        let split = named.to_str().filter(|_| !named.exists()).and_then(|text| text.rsplit_once(':'));
        let choice =
            |word: &str| if word == "mix" { Some(Channels::Mixed) } else { word.parse().ok().map(Channels::One) };
        let picked = split.and_then(|(path, word)| Some(Self { path: path.into(), channels: choice(word)? }));
        picked.unwrap_or(Self { path: named.to_owned(), channels: Channels::All })
    }

    /// The same file with its channels mixed, unless one is picked.
    pub fn as_one_channel(&self) -> Self {
        Self {
            path: self.path.clone(),
            channels: if self.channels == Channels::All { Channels::Mixed } else { self.channels },
        }
    }

    pub fn is_standard_input(&self) -> bool {
        self.path == Path::new("-")
    }

    pub fn label(&self) -> String {
        if self.is_standard_input() { "standard input".to_owned() } else { self.path.display().to_string() }
    }

    pub fn open(&self) -> Result<AudioStream> {
        self.decoder()
            .and_then(|decoder| AudioStream::new(self, decoder))
            .with_context(|| format!("cannot read {}", self.label()))
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>> {
        let mut file = if self.is_standard_input() { None } else { Some(File::open(&self.path)?) };
        let start = match &mut file {
            Some(file) => first_bytes(file)?,
            None => first_bytes(&mut std::io::stdin())?,
        };
        // An MP3 may start with padding, which only its name then gives away.
        let is_named_mp3 = self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mp3"));
        let is_wave = is_wav(&start);
        ensure!(!start.is_empty(), "it is empty");
        if !(is_wave || compressed::is_known(&start) || is_named_mp3) {
            bail!("it is not WAV, AIFF, FLAC, MP3 or Ogg Vorbis audio");
        }
        let size = file
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .filter(|about| about.is_file())
            .map(|about| about.len());
        let rest: Box<dyn Read + Send + Sync> = match file {
            Some(mut file) if size.is_some() && !is_wave => {
                file.rewind()?;
                return Ok(Box::new(Compressed::new(Box::new(file))?));
            }
            Some(file) => Box::new(BufReader::new(file)),
            None => Box::new(std::io::stdin()),
        };
        let whole = Cursor::new(start).chain(rest);
        Ok(if is_wave {
            Box::new(WavReader::new(whole, size)?)
        } else {
            Box::new(Compressed::new(Box::new(ReadOnlySource::new(whole)))?)
        })
    }
}

impl Recording for AudioFile {
    fn name(&self) -> String {
        match self.channels {
            Channels::One(channel) => format!("{}:{channel}", self.label()),
            _ => self.label(),
        }
    }

    fn open(&self, rate_hz: u32) -> Result<SampleStream, String> {
        let described = |error: anyhow::Error| error.root_cause().to_string();
        let mut stream = self.as_one_channel().open().and_then(|stream| stream.at_rate(rate_hz)).map_err(described)?;
        Ok(Box::new(move |samples| {
            let count = stream.advance(samples.len()).map_err(described)?;
            stream.copy_channel(0, samples);
            stream.warnings().iter().filter(|_| count < samples.len()).for_each(crate::terminal::warn);
            Ok(count)
        }))
    }
}

/// One channel on its way from the decoder to the patch.
#[derive(Default)]
struct Lane {
    /// At the file's rate, waiting for the resampler.
    waiting: Vec<f32>,
    resampler: Option<Resampler>,
    ready: VecDeque<f32>,
}

pub struct AudioStream {
    label: String,
    decoder: Box<dyn Decoder>,
    choice: Channels,
    rate_hz: u32,
    interleaved: Vec<f32>,
    lanes: Vec<Lane>,
    /// Samples of the resampler's delay that are still to be dropped.
    to_skip: usize,
    decoded: u64,
    has_ended: bool,
    /// Samples before the present stretch, and in it.
    position: u64,
    stretch: usize,
    not_finite: u64,
}

impl AudioStream {
    fn new(file: &AudioFile, decoder: Box<dyn Decoder>) -> Result<Self> {
        let Format { rate_hz, channels, .. } = decoder.format();
        ensure!(FILE_RATES_HZ.contains(&rate_hz), "its header gives a sample rate of {rate_hz} Hz");
        if let Channels::One(channel) = file.channels {
            ensure!(
                (1..=channels).contains(&channel),
                "it has no channel {channel}; its channels are numbered 1 to {channels}"
            );
        }
        let lanes = (0..if file.channels == Channels::All { channels } else { 1 }).map(|_| Lane::default()).collect();
        let (label, choice, interleaved) = (file.label(), file.channels, Vec::new());
        Ok(Self {
            label,
            decoder,
            choice,
            rate_hz,
            interleaved,
            lanes,
            to_skip: 0,
            decoded: 0,
            has_ended: false,
            position: 0,
            stretch: 0,
            not_finite: 0,
        })
    }

    /// Resamples from here on, with no delay and with the tail kept.
    pub fn at_rate(mut self, rate_hz: u32) -> Result<Self> {
        for lane in self.lanes.iter_mut().filter(|_| rate_hz != self.rate_hz) {
            self.to_skip =
                lane.resampler.insert(Resampler::new(self.rate_hz, rate_hz, RESAMPLER_CHUNK_SECONDS)?).delay();
        }
        Ok(Self { rate_hz, ..self })
    }

    fn converted(&self, samples: u64) -> u64 {
        (u128::from(samples) * u128::from(self.rate_hz)).div_ceil(self.decoder.format().rate_hz.into()) as u64
    }

    pub fn format(&self) -> Format {
        Format {
            rate_hz: self.rate_hz,
            channels: self.lanes.len(),
            length: self.decoder.format().length.map(|length| self.converted(length)),
        }
    }

    /// Moves on to the next `count` samples, and says how many there are: fewer only at the end.
    pub fn advance(&mut self, count: usize) -> Result<usize> {
        self.lanes.iter_mut().for_each(|lane| _ = lane.ready.drain(..self.stretch));
        self.position += self.stretch as u64;
        loop {
            let left = if self.has_ended { self.converted(self.decoded) - self.position } else { u64::MAX };
            self.stretch = left.min(count as u64) as usize;
            if self.lanes[0].ready.len() >= self.stretch {
                return Ok(self.stretch);
            }
            self.take_in().with_context(|| format!("cannot read {}", self.label))?;
        }
    }

    /// Copies the present stretch of a channel, with silence after it.
    pub fn copy_channel(&self, channel: usize, out: &mut [f32]) {
        let (front, back) = self.lanes[channel].ready.as_slices();
        let (stretch, rest) = out.split_at_mut(self.stretch);
        let (first, second) = stretch.split_at_mut(front.len().min(self.stretch));
        first.copy_from_slice(&front[..first.len()]);
        second.copy_from_slice(&back[..second.len()]);
        rest.fill(0.0);
    }

    fn take_in(&mut self) -> Result<()> {
        self.interleaved.clear();
        if !self.has_ended {
            self.decoder.decode(&mut self.interleaved)?;
        }
        let (channels, samples) = (self.decoder.format().channels, &mut self.interleaved);
        self.has_ended = samples.is_empty();
        self.decoded += (samples.len() / channels) as u64;
        if !samples.iter().fold(true, |all, sample| all & sample.is_finite()) {
            self.not_finite +=
                samples.iter_mut().filter(|sample| !sample.is_finite()).map(|sample| *sample = 0.0).count() as u64;
        }
        let mut skipped = 0;
        for (number, lane) in self.lanes.iter_mut().enumerate() {
            let frames = samples.chunks_exact(channels);
            match self.choice {
                _ if channels == 1 => lane.waiting.extend_from_slice(samples),
                Channels::All => lane.waiting.extend(frames.map(|frame| frame[number])),
                Channels::One(channel) => lane.waiting.extend(frames.map(|frame| frame[channel - 1])),
                Channels::Mixed => {
                    lane.waiting.extend(frames.map(|frame| frame.iter().map(|x| x / channels as f32).sum::<f32>()))
                }
            }
            let mut used = lane.waiting.len();
            match &mut lane.resampler {
                None => lane.ready.extend(&lane.waiting),
                Some(resampler) => {
                    let [chunk, _] = resampler.chunk();
                    if self.has_ended {
                        lane.waiting.resize(chunk, 0.0);
                    }
                    lane.waiting.chunks_exact(chunk).for_each(|chunk| lane.ready.extend(resampler.convert(chunk)));
                    used = lane.waiting.len() / chunk * chunk;
                }
            }
            lane.waiting.drain(..used);
            skipped = lane.ready.drain(..self.to_skip.min(lane.ready.len())).count();
        }
        self.to_skip -= skipped;
        Ok(())
    }

    /// What was wrong with the file, as far as it has been read.
    pub fn warnings(&self) -> Vec<String> {
        let silenced =
            (self.not_finite > 0).then(|| format!("{} samples were not finite, and became silence", self.not_finite));
        self.decoder.warning().into_iter().chain(silenced).map(|warning| format!("{}: {warning}", self.label)).collect()
    }
}
