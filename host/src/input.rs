//! What an input of a patch is connected to.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use melisma_engine::{Binding, PatchInput, Recording, SampleStream};

use crate::recording::{AudioFile, AudioSource};
use crate::stored::Stored;
use crate::stored::live_notes;
use melisma_formats::audio::AudioStream;

/// Something to connect to an input of a patch; see [`Chain::input`](crate::Chain::input).
#[derive(Clone)]
pub struct Input(InputKind);

#[derive(Clone)]
enum InputKind {
    File(PathBuf),
    Audio(AudioSource),
    Live { channels: usize },
    Events,
}

impl Input {
    /// A file of whatever the input carries: a recording, a table, a MIDI file or SDIF tracks. After
    /// its name, `:2` picks a channel or a track, `:mix` mixes channels, and `:HEADING` picks a column.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(InputKind::File(path.into()))
    }

    /// Audio in memory, with the samples of each channel apart.
    pub fn audio(channels: Vec<Vec<f32>>, rate_hz: u32) -> Self {
        Self(InputKind::Audio(AudioSource::in_memory(channels, rate_hz)))
    }

    /// Audio that the caller gives to a [`Processor`](melisma_engine::Processor) in each call.
    pub fn live(channels: usize) -> Self {
        Self(InputKind::Live { channels })
    }

    /// Notes or chords from the events that the caller [sends](melisma_engine::Processor::send) to a processor.
    pub fn events() -> Self {
        Self(InputKind::Events)
    }

    pub(crate) fn is_midi_file(&self) -> bool {
        let InputKind::File(path) = &self.0 else { return false };
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mid") || it.eq_ignore_ascii_case("midi"))
    }

    /// Reads a file that is not audio, and checks that a reference can be opened.
    pub(crate) fn into_feed(self, input: PatchInput) -> Result<Feed> {
        let source = match self.0 {
            InputKind::File(path) if input.signal != "audio" => {
                let stored = Stored::read(&path, input).with_context(|| format!("cannot read {}", path.display()))?;
                return Ok(Feed::Stored(stored));
            }
            InputKind::Events => {
                let binding = live_notes::binding_for(input.signal);
                return Ok(Feed::Events(
                    binding.with_context(|| format!("input `{}` takes no notes or chords", input.name))?,
                ));
            }
            _ if input.signal != "audio" => bail!("input `{}` takes {}, and was given audio", input.name, input.signal),
            InputKind::Live { channels } => {
                ensure!(!input.reference, "input `{}` is studied whole, so it needs a recording", input.name);
                ensure!(channels > 0, "input `{}` needs at least one channel", input.name);
                return Ok(Feed::Live { channels });
            }
            InputKind::File(path) => AudioSource::File(AudioFile::new(&path)),
            InputKind::Audio(source) => source,
        };
        if input.reference && source.can_be_reopened() {
            source.open()?;
        }
        Ok(Feed::Recording(source))
    }
}

/// An input, ready to be bound.
#[derive(Clone)]
pub enum Feed {
    /// Heard as it plays, or studied whole if its input is a reference.
    Recording(AudioSource),
    Live {
        channels: usize,
    },
    Stored(Stored),
    Events(Binding),
}

/// Collects what was wrong with the recordings that the compiler has studied.
pub(crate) type StudyWarnings = Arc<Mutex<Vec<String>>>;

impl Feed {
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Recording(source) => Some(&source.file()?.path),
            Self::Stored(stored) => Some(&stored.path),
            Self::Live { .. } | Self::Events(_) => None,
        }
    }

    /// A recording counts as one channel until it has been opened.
    pub(crate) fn binding(&self, warnings: &StudyWarnings) -> Binding {
        match self {
            Self::Recording(source) => {
                Binding::recording(Arc::new(Reference { source: source.clone(), warnings: warnings.clone() }))
            }
            Self::Live { channels } => Binding::stream().with_channels(*channels),
            Self::Stored(Stored { binding, .. }) | Self::Events(binding) => binding.clone(),
        }
    }
}

struct Reference {
    source: AudioSource,
    warnings: StudyWarnings,
}

impl Reference {
    fn samples_of(&self, stream: Result<AudioStream>, channel: usize, rate_hz: u32) -> Result<SampleStream, String> {
        // The compiler's message names the recording already.
        let cause = |error: anyhow::Error| error.root_cause().to_string();
        let mut stream = stream.and_then(|stream| stream.at_rate(rate_hz)).map_err(cause)?;
        if channel >= stream.format().channels {
            return Err(format!("it has no channel {}", channel + 1));
        }
        let warnings = self.warnings.clone();
        Ok(Box::new(move |samples| {
            let count = stream.advance(samples.len()).map_err(cause)?;
            stream.copy_channel(channel, samples);
            if count < samples.len() {
                warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(stream.warnings());
            }
            Ok(count)
        }))
    }
}

impl Recording for Reference {
    fn name(&self) -> String {
        self.source.name()
    }

    fn can_be_reopened(&self) -> bool {
        self.source.can_be_reopened()
    }

    fn open(&self, rate_hz: u32) -> Result<SampleStream, String> {
        self.samples_of(self.source.open_as_one_channel(), 0, rate_hz)
    }

    fn open_channel(&self, rate_hz: u32, channel: usize) -> Result<SampleStream, String> {
        self.samples_of(self.source.open(), channel, rate_hz)
    }
}
