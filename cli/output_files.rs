//! Renders a chain into files, each of the kind that its name asks for.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use melisma_engine::{Audio, Control, PortType, Tap, Wired};
use melisma_formats::audio::AudioStream;
use melisma_formats::audio::flac_writer::FlacWriter;
use melisma_formats::audio::wav_writer::WavWriter;
use melisma_host::Chain;
use melisma_host::offline::{Finished, Job, JobSettings, Observer};
use melisma_host::output::{
    FileFormat, FormantFormat, LabelFormat, MidiFormat, OutputFile, PitchTierFormat, PointProcessFormat, SdifFormat,
    TableFormat, TableSyntax, TextGridFormat,
};
use melisma_host::system::check_distinct;
use melisma_nodes::signals::{Events, Formants, Harmonics, Intervals, NoteReport, Periods, Pitch, Report, Tracks};

use crate::arg_values::NamedPath;
use crate::args::Offline;
use crate::loudness::AtLoudness;
use crate::plot::{Picture, PictureKind};
use crate::wording::bad_usage;

#[derive(Clone, Copy)]
pub enum FileKind {
    Wav,
    Flac,
    Table(TableSyntax),
    Picture(PictureKind),
    Sdif,
    PitchTier,
    TextGrid,
    PointProcess,
    Formant,
    Midi,
    Labels,
}

impl FileKind {
    /// The kind that a path asks for, if the tap suits it.
    pub fn of(path: &Path, tap: &Tap) -> Result<Self> {
        let signal = tap.signal();
        let is_pipe = path == Path::new("-") || path.starts_with("/dev");
        let extension = match path.extension() {
            Some(extension) => extension.to_string_lossy().to_lowercase(),
            None if is_pipe => usual_extension(signal).to_owned(),
            None => String::new(),
        };
        let Some(kind) = Self::with_extension(&extension) else {
            let kinds = ".wav, .flac, .csv, .json, .png, .svg, .mid, .txt, .sdif, .PitchTier, .TextGrid, .PointProcess or .Formant";
            return Err(bad_usage(format!(
                "cannot tell what to write to {}; end its name with {kinds}",
                path.display()
            )));
        };
        let Some(needed) = kind.unmet_need(signal) else { return Ok(kind) };
        let cure =
            if signal == Control::TYPE && needed == "audio" { "pass it through `to_audio`, or write" } else { "write" };
        let (path, name, carried) = (path.display(), tap.name(), signal.name());
        bail!("{path} needs {needed}, and `{name}` carries {carried}; {cure} it as .csv, .json, .png or .svg")
    }

    fn with_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "wav" => Self::Wav,
            "flac" => Self::Flac,
            "csv" => Self::Table(TableSyntax::Csv),
            "json" => Self::Table(TableSyntax::Json),
            "png" => Self::Picture(PictureKind::Png),
            "svg" => Self::Picture(PictureKind::Svg),
            "sdif" => Self::Sdif,
            "pitchtier" => Self::PitchTier,
            "textgrid" => Self::TextGrid,
            "pointprocess" => Self::PointProcess,
            "formant" => Self::Formant,
            "mid" | "midi" => Self::Midi,
            "txt" => Self::Labels,
            _ => return None,
        })
    }

    /// What it would need, if it cannot hold this signal.
    fn unmet_need(self, signal: PortType) -> Option<&'static str> {
        let (suitable, need): (&[PortType], _) = match self {
            Self::Table(_) | Self::Picture(_) => return None,
            Self::Wav | Self::Flac => (&[Audio::TYPE], "audio"),
            Self::Sdif => (&[Tracks::TYPE, Harmonics::TYPE], "tracks or harmonics"),
            Self::Midi | Self::Labels => (&[Intervals::TYPE, Report::TYPE], "notes, as the recipe `notes` gives them"),
            Self::PitchTier => (&[Pitch::TYPE], "pitch"),
            Self::TextGrid => (&[Intervals::TYPE, Report::TYPE, NoteReport::TYPE], "intervals or a report"),
            Self::PointProcess => (&[Events::TYPE, Periods::TYPE], "events or periods"),
            Self::Formant => (&[Formants::TYPE, Periods::TYPE], "formants or periods"),
        };
        (!suitable.contains(&signal)).then_some(need)
    }
}

/// Whether what is written there is passed on, and not kept as a file.
fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || path.starts_with("/dev") || path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

pub fn usual_extension(signal: PortType) -> &'static str {
    if signal == Audio::TYPE { "wav" } else { "csv" }
}

/// Writes all of the outputs, or else none.
pub fn render_to_files(
    mut chain: Chain,
    outputs: &[NamedPath],
    offline: &Offline,
    mut settings: JobSettings,
    observer: &mut dyn Observer,
) -> Result<Finished> {
    for output in outputs {
        chain = chain.add_output(output.name.as_deref());
    }
    if let Some(seconds) = offline.duration {
        chain = chain.duration(seconds);
    }
    settings.block_frames = offline.block.map(usize::from);
    let reloaded: Vec<PathBuf> = settings.reloads.iter().map(|reload| reload.patch.clone()).collect();
    let job = Job::new(&chain, settings, observer)?;
    let read = [chain.paths(), reloaded].concat();
    check_distinct(outputs.iter().map(|output| output.path.as_path()), read.iter().map(PathBuf::as_path))?;

    let mut files = Vec::new();
    for (output, tap) in outputs.iter().zip(job.graph().taps()) {
        let mut format = file_format(&output.path, tap, &job, &chain, offline)?;
        if let Some(lufs) = offline.loudness.filter(|_| tap.signal() == Audio::TYPE) {
            format = Box::new(AtLoudness::new(format, lufs, job.graph().clock().rate(), tap.channels()));
        }
        files.push(OutputFile::create(&output.path, format, tap.channels())?);
    }
    let finished = job.run(&mut files, observer)?;
    OutputFile::commit_all(files, finished.seconds, observer)?;
    Ok(finished)
}

fn file_format(path: &Path, tap: &Tap, job: &Job, chain: &Chain, offline: &Offline) -> Result<Box<dyn FileFormat>> {
    let bits = offline.bits;
    let clock = job.graph().clock();
    let comment = chain.provenance(job.graph().param_values());
    let metadata = job.take().map(AudioStream::metadata).unwrap_or_default();
    Ok(match FileKind::of(path, tap)? {
        FileKind::Wav => {
            let goes_to_terminal = path == Path::new("-") && std::io::stdout().is_terminal();
            ensure!(!goes_to_terminal, "standard output is a terminal; pipe the audio somewhere");
            Box::new(WavWriter::new(clock.rate(), tap.channels(), bits, comment).with_metadata(metadata))
        }
        FileKind::Flac => Box::new(FlacWriter::new(clock.rate(), tap.channels(), bits, &comment, metadata)?),
        FileKind::Table(syntax) if is_stream(path) => Box::new(TableFormat::new(syntax, tap, clock)),
        FileKind::Table(syntax) => {
            Box::new(TableFormat::new(syntax, tap, clock).described(path, chain.origin(job.graph())))
        }
        FileKind::Picture(kind) => Box::new(Picture::new(kind, tap, clock, offline.picture_window)),
        FileKind::Midi => Box::new(MidiFormat::new(tap.channels(), offline.bend)?),
        FileKind::Labels => Box::new(LabelFormat::new(tap.channels())?),
        FileKind::Sdif => Box::new(SdifFormat::default()),
        FileKind::PitchTier => Box::new(PitchTierFormat::new(tap.channels())?),
        FileKind::TextGrid => Box::new(TextGridFormat::new(tap.name(), tap.channels())),
        FileKind::PointProcess => Box::new(PointProcessFormat::new(tap.channels())?),
        FileKind::Formant => Box::new(FormantFormat::new(tap.channels())?),
    })
}
