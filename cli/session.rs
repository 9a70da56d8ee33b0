//! A patch together with its params and inputs: what `render`, `play` and `batch` all start from.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, bail};
use melisma_engine::{
    Binding, Compiler, Graph, Options, Patch, Recording, Registry, SampleStream, did_you_mean, limits,
};
use melisma_nodes::signals::{Note, Tracks};

use crate::args::{Named, Setup};
use crate::audio::AudioFile;
use crate::files::track_player::TrackPlayer;
use crate::files::{midi, sdif};
use crate::library::{Shelf, Snapshot};
use crate::terminal::Usage;

pub static REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

/// Stored tracks are read about this often: every frame at the usual rates.
const TRACK_HOP_SECONDS: f64 = 0.0014;
/// Time after a MIDI file's last note for its release.
const RELEASE_SECONDS: f64 = 0.4;
const LARGEST_DATA_FILE: u64 = 1 << 30;

/// What feeds one input of the patch.
#[derive(Clone)]
pub enum Feed {
    /// Audio that is heard as it plays.
    Stream(AudioFile),
    Microphone,
    /// A reference recording, or tracks or notes that last so many seconds.
    Stored(PathBuf, Option<f64>),
}

pub struct Session {
    pub patch: PathBuf,
    pub options: Options,
    /// The rate of `--rate` and that of the first input. The patch's own comes between them.
    pub asked_rate: Option<u32>,
    pub input_rate: Option<u32>,
    /// One for each of `options.inputs`.
    pub feeds: Vec<Feed>,
    /// The files that the last compilation read.
    pub snapshot: Snapshot,
    /// Whether the first input follows its node through a change of name.
    follows_first: bool,
    compiler: Compiler<'static>,
}

impl Session {
    pub fn new(patch: &Path, setup: &Setup) -> Self {
        let mut options = Options::default();
        (options.params, options.seed) = (setup.params.clone(), setup.seed);
        Self {
            patch: patch.to_owned(),
            options,
            asked_rate: setup.rate,
            input_rate: None,
            feeds: Vec::new(),
            snapshot: Vec::new(),
            follows_first: false,
            compiler: Compiler::new(&REGISTRY),
        }
    }

    /// Reads the patch afresh.
    pub fn load(&mut self) -> Result<(Arc<Patch>, Shelf)> {
        let shelf = Shelf::default();
        let patch = shelf.open(&self.patch);
        self.snapshot = shelf.snapshot();
        Ok((patch?, shelf))
    }

    pub fn compile(&mut self, patch: &Arc<Patch>, shelf: &Shelf) -> Result<Graph> {
        if let (true, Some(first), Some((name, _))) =
            (self.follows_first, patch.inputs().next(), self.options.inputs.first_mut())
            && !patch.inputs().any(|input| input.name == name)
        {
            *name = first.name.to_owned();
        }
        let (slowest, fastest) = limits::RATE_HZ.into_inner();
        self.options.rate =
            self.asked_rate.or(patch.rate()).or(self.input_rate.map(|rate| rate.clamp(slowest, fastest)));
        let graph = self.compiler.compile(patch, shelf, &self.options);
        self.snapshot = shelf.snapshot();
        Ok(graph?)
    }

    /// Reads the wire that each output names, or else the patch's first output.
    pub fn tap(&mut self, patch: &Patch, outputs: &[Named]) {
        let tap = |output: &Named| output.name.clone().or(patch.outputs().next().map(str::to_owned));
        self.options.taps = outputs.iter().map(tap).collect::<Option<_>>().unwrap_or_default();
    }

    /// Compiles with every input taken as given and every output read, to look at and not to run.
    pub fn inspect(&mut self) -> Result<(Arc<Patch>, Shelf, Graph)> {
        let (patch, shelf) = self.load()?;
        (self.options.assume_inputs, self.options.taps) = (true, patch.outputs().map(str::to_owned).collect());
        self.compile(&patch, &shelf).map(|graph| (patch, shelf, graph))
    }

    /// Connects the files of `-i`, and the microphone to the first input if asked. With `loops`,
    /// stored tracks and notes start again at their end.
    pub fn connect(&mut self, patch: &Patch, files: &[Named], uses_microphone: bool, loops: bool) -> Result<()> {
        let mut wanted: Vec<(Option<&str>, Option<&Path>)> =
            files.iter().map(|file| (file.name.as_deref(), Some(&*file.path))).collect();
        wanted.extend(uses_microphone.then_some((None, None)));
        wanted.sort_by_key(|(name, _)| name.is_some());
        (self.follows_first, self.feeds, self.options.inputs) =
            (wanted.first().is_some_and(|(name, _)| name.is_none()), Vec::new(), Vec::new());
        for (name, path) in wanted {
            let names = || patch.inputs().map(|input| input.name);
            let Some(input) = patch.inputs().find(|input| name.is_none_or(|name| name == input.name)) else {
                let hint = name.and_then(|name| did_you_mean(name, names())).map(|hint| format!("; {hint}"));
                bail!(
                    "{} has no input{}{}",
                    patch.source().name(),
                    name.map(|name| format!(" `{name}`")).unwrap_or_default(),
                    hint.unwrap_or_default()
                );
            };
            if self.options.inputs.iter().any(|(bound, _)| bound == input.name) {
                let names: Vec<&str> = names().collect();
                return Err(Usage(format!(
                    "input `{}` is given twice; say which is which with `-i NAME=FILE` ({})",
                    input.name,
                    names.join(", ")
                ))
                .into());
            }
            let (feed, binding) = match (path, input.signal) {
                (None, _) => (Feed::Microphone, Binding::stream()),
                (Some(path), "audio") => audio(AudioFile::new(path), input.reference)?,
                (Some(path), signal) => {
                    stored(path, signal, loops).with_context(|| format!("cannot read {}", path.display()))?
                }
            };
            self.feeds.push(feed);
            self.options.inputs.push((input.name.to_owned(), binding));
        }
        Ok(())
    }

    /// The audio that is heard as it plays, each with its position among the inputs.
    pub fn streams(&self) -> impl Iterator<Item = (usize, &AudioFile)> {
        self.feeds
            .iter()
            .enumerate()
            .filter_map(|(binding, feed)| if let Feed::Stream(file) = feed { Some((binding, file)) } else { None })
    }

    /// Every file that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let inputs = self.feeds.iter().filter_map(|feed| match feed {
            Feed::Stream(AudioFile { path, .. }) | Feed::Stored(path, _) => Some(&**path),
            Feed::Microphone => None,
        });
        inputs.chain(self.snapshot.iter().map(|(path, _)| &**path))
    }

    /// How long the stored tracks and notes last.
    pub fn stored_seconds(&self) -> Option<f64> {
        self.feeds
            .iter()
            .filter_map(|feed| if let Feed::Stored(_, seconds) = feed { *seconds } else { None })
            .reduce(f64::max)
    }

    /// What makes this sound, for a file to record.
    pub fn provenance(&self, graph: &Graph) -> String {
        let params: Vec<String> = graph.params().iter().map(|(name, value)| format!("{name}={value}")).collect();
        let name = self.patch.file_name().unwrap_or_default().display();
        format!(
            "patch: {name}; params: {}; seed: {}",
            if params.is_empty() { "none".to_owned() } else { params.join(", ") },
            self.options.seed
        )
    }
}

impl Recording for AudioFile {
    fn name(&self) -> String {
        self.label_with_channel()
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

fn audio(file: AudioFile, is_reference: bool) -> Result<(Feed, Binding)> {
    if is_reference && !file.is_standard_input() && file.path.is_file() {
        file.open()?;
    }
    let feed = if is_reference { Feed::Stored(file.path.clone(), None) } else { Feed::Stream(file.clone()) };
    Ok((feed, Binding::recording(Arc::new(file))))
}

fn stored(path: &Path, signal: &str, loops: bool) -> Result<(Feed, Binding)> {
    anyhow::ensure!(std::fs::metadata(path)?.len() <= LARGEST_DATA_FILE, "it is larger than the limit of 1 GiB");
    let wrapped = move |time: f64, seconds: f64| if loops { time % seconds } else { time };
    let (seconds, binding) = match signal {
        "tracks" => {
            let player = TrackPlayer::new(sdif::decode(&std::fs::read(path)?)?);
            let seconds = player.seconds();
            (
                seconds,
                Binding::values(TRACK_HOP_SECONDS, move |time, tracks: &mut Tracks| {
                    player.read(wrapped(time, seconds), tracks)
                }),
            )
        }
        "notes" => {
            let changes = midi::decode(&std::fs::read(path)?)?;
            let seconds = changes[changes.len() - 1].0 + RELEASE_SECONDS;
            let note_at = move |time: f64| {
                changes[changes.partition_point(|change| change.0 < wrapped(time, seconds)).saturating_sub(1)].1
            };
            (seconds, Binding::values(0.0, move |time, note: &mut Note| *note = note_at(time)))
        }
        _ => bail!("this input carries {signal}, and only audio, tracks (SDIF) and notes (MIDI) can come from a file"),
    };
    Ok((Feed::Stored(path.to_owned(), Some(seconds)), binding))
}
