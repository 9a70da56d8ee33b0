//! A file of something other than audio, read whole, as the values of an input.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use melisma_engine::{Binding, Breakpoints, Graph, PatchInput, Signal, TakeTime, Unit};
use melisma_formats::midi::{self, Choice, Song};
use melisma_formats::sdif::{self, player::TrackPlayer};
use melisma_formats::table::{Series, Wanted};
use melisma_nodes::signals::{IntervalTable, Intervals, Pitch, Tracks};
use xxhash_rust::xxh3::xxh3_64;

use super::interval_player::IntervalPlayer;
use super::named_part::NamedPart;
use super::note_table::NoteTable;
use super::pitch_holes::{Holes, JOINED_WORD, UNVOICED_WORD};
use super::pitch_player::pitch_at;

/// The port types besides audio that a file can feed.
pub const STORED_SIGNALS: [&str; 6] = ["control", "pitch", "notes", "chords", "tracks", "intervals"];

/// Stored tracks are read about this often: every frame at the usual rates.
const TRACK_HOP_SECONDS: f64 = 0.0014;
/// Time after a MIDI file's last note for its release.
const RELEASE_SECONDS: f64 = 0.4;

/// An annotation may have been made on a copy of the take that an encoder padded.
const ANNOTATION_SLACK_SECONDS: f64 = 0.03;

/// Each new value with its time in seconds, starting at 0.
type Changes<T> = Vec<(f64, T)>;

#[derive(Clone)]
pub struct Stored {
    pub path: PathBuf,
    /// How long it lasts.
    pub seconds: f64,
    pub binding: Binding,
    pub warnings: Vec<String>,
    /// It describes the take, so it never makes a render longer.
    pub is_annotation: bool,
    /// If not, it may end before its take does.
    states_length: bool,
    table: Option<NoteTable>,
    /// For intervals: what the file held, and the part of it that was chosen.
    pub bytes: Arc<[u8]>,
    choice: Option<String>,
}

impl Stored {
    fn new(file: NamedPart, seconds: f64, binding: Binding, warnings: Vec<String>) -> Self {
        Self {
            path: file.path,
            seconds,
            binding,
            warnings,
            is_annotation: false,
            states_length: false,
            table: None,
            bytes: Arc::default(),
            choice: None,
        }
    }

    /// Whether [`check_columns`](Self::check_columns) needs the graph's listing.
    pub fn has_columns(&self) -> bool {
        self.table.is_some()
    }

    pub fn table(&self) -> Option<&IntervalTable> {
        Some(&self.table.as_ref()?.table)
    }

    /// Reads a file of intervals again, since it may be edited while it is heard.
    pub(crate) fn reread_table(&mut self) -> Result<()> {
        if self.has_columns() {
            let file = NamedPart { path: self.path.clone(), choice: self.choice.clone() };
            *self = Self::intervals(file).with_context(|| format!("cannot read {}", self.path.display()))?;
        }
        Ok(())
    }

    /// Refuses a cell that the graph cannot use, and gives warnings about headings.
    pub fn check_columns(&self, graph: &Graph) -> Result<Vec<String>> {
        let Some((table, listing)) = self.table.as_ref().zip(graph.listing()) else { return Ok(Vec::new()) };
        table.check(listing).with_context(|| format!("cannot use {}", self.path.display()))
    }

    /// A warning if it is an annotation of a take of another length.
    pub fn misfit(&self, take_seconds: f64) -> Option<String> {
        let may_differ = !self.is_annotation || (!self.states_length && self.seconds < take_seconds);
        if may_differ || (self.seconds - take_seconds).abs() <= ANNOTATION_SLACK_SECONDS {
            return None;
        }
        let (comparison, outcome) = if self.seconds > take_seconds {
            ("longer", "what lies past the take's end was not measured")
        } else {
            ("shorter", "the rest of the take has no intervals")
        };
        let lengths = format!("{:.2} s against {take_seconds:.2} s", self.seconds);
        Some(format!("{} is {comparison} than the take, {lengths}; {outcome}", self.path.display()))
    }

    pub fn read(named: &Path, input: PatchInput) -> Result<Self> {
        let file = NamedPart::new(named);
        match input.signal {
            "control" => Self::control(file, input.name),
            "pitch" => Self::pitch(file, input.name),
            "tracks" => Self::tracks(file),
            "intervals" => Self::intervals(file),
            "notes" => Self::song(file, Choice::Tune, Song::melody),
            "chords" => Self::song(file, Choice::All, Song::chords),
            other => bail!("this input carries {other}, and a file holds only audio, {}", STORED_SIGNALS.join(", ")),
        }
    }

    fn control(file: NamedPart, name: &str) -> Result<Self> {
        let Series { points, warnings } = read_control(&file, name, Some(0.0..=1.0))?;
        Ok(Self::new(file, points.seconds().max(0.0), Binding::control(points), warnings))
    }

    fn pitch(mut file: NamedPart, name: &str) -> Result<Self> {
        let reading_of_holes = file.take_last_word(&[UNVOICED_WORD, JOINED_WORD]);
        let wanted = Wanted { is_pitch: true, name, choice: file.choice.as_deref() };
        let Series { mut points, mut warnings } = Series::read(&file.bytes()?, wanted)?;
        let seconds = points.seconds().max(0.0);
        match (Holes::find(points.points()), reading_of_holes) {
            (Some(holes), None) => warnings.push(holes.warning(points.points())),
            (Some(holes), Some(UNVOICED_WORD)) => {
                let marked = holes.marked_unvoiced(points.points());
                points = Breakpoints::new(marked, points.unit()).context("its times are out of order")?;
            }
            _ => {}
        }
        let binding = Binding::values_across_jumps(0.0, move |time: TakeTime, pitch: &mut Pitch| {
            *pitch = pitch_at(&points, time.seconds);
            if let (Some(before), Some(now)) = (pitch_at(&points, time.seconds_without_jump).hz(), pitch.hz()) {
                *pitch = Pitch::from_hz(now + (1.0 - time.fade) * (before - now));
            }
        });
        Ok(Self::new(file, seconds, binding, warnings))
    }

    fn tracks(file: NamedPart) -> Result<Self> {
        if let Some(choice) = &file.choice {
            bail!("tracks are read whole, so `:{choice}` picks nothing");
        }
        let player = TrackPlayer::new(sdif::decode(&file.bytes()?)?);
        let seconds = player.seconds();
        let binding =
            Binding::values_across_jumps(TRACK_HOP_SECONDS, move |time, tracks: &mut Tracks| player.play(time, tracks));
        Ok(Self::new(file, seconds, binding, Vec::new()))
    }

    fn intervals(file: NamedPart) -> Result<Self> {
        let bytes = file.bytes()?;
        let mut annotation = melisma_formats::intervals::read(&bytes, file.choice.as_deref())?;
        if let Some(long) = annotation.intervals.iter().find(|interval| interval.label.len() > Intervals::LONGEST_LABEL)
        {
            let limit = Intervals::LONGEST_LABEL;
            annotation.warnings.push(format!("labels are cut to {limit} bytes, first the one at {} s", long.start));
        }
        let last_end = annotation.intervals.last().map_or(0.0, |interval| interval.end);
        let table = NoteTable::new(&annotation);
        let carried = table.table.clone();
        let intervals: Arc<[_]> = annotation.intervals.into();
        let binding = Binding::following(move || {
            let mut player = IntervalPlayer::new(intervals.clone(), carried.clone());
            move |time: TakeTime, is_end: bool, out: &mut Intervals| player.play(time.seconds, is_end, out)
        });
        let binding = binding.with_version(xxh3_64(&bytes));
        let seconds = annotation.stated_seconds.unwrap_or(last_end);
        let states_length = annotation.stated_seconds.is_some();
        Ok(Self {
            is_annotation: true,
            states_length,
            table: Some(table),
            bytes: bytes.into(),
            choice: file.choice.clone(),
            ..Self::new(file, seconds, binding, annotation.warnings)
        })
    }

    fn song<T: Signal + Copy>(
        file: NamedPart,
        usual_choice: Choice,
        changes_in: fn(&Song) -> Result<Changes<T>>,
    ) -> Result<Self> {
        let choice = file.choice.as_deref().map_or(usual_choice, Choice::parse);
        let song = midi::read(&file.bytes()?)?.pick(&choice)?;
        let changes = changes_in(&song)?;
        let seconds = changes.last().map_or(0.0, |&(time, _)| time) + RELEASE_SECONDS;
        let binding = Binding::values(0.0, move |time, value: &mut T| {
            let changes_so_far = changes.partition_point(|&(start, _)| start < time);
            (_, *value) = changes[changes_so_far.saturating_sub(1)];
        });
        Ok(Self::new(file, seconds, binding, song.warnings))
    }
}

/// A column of a table, or a controller of a MIDI file spread over `controller_range`.
pub(crate) fn read_control(
    file: &NamedPart,
    name: &str,
    controller_range: Option<RangeInclusive<f64>>,
) -> Result<Series> {
    let bytes = file.bytes()?;
    let choice = file.choice.as_deref();
    if !bytes.starts_with(b"MThd") && !bytes.starts_with(b"RIFF") {
        return Series::read(&bytes, Wanted { is_pitch: false, name, choice });
    }
    let song = midi::read(&bytes)?;
    let range =
        controller_range.with_context(|| format!("`{name}` needs a `min` and a `max` for a controller to span"))?;
    let points = Breakpoints::new(song.control(choice, range)?, Unit::Plain).context("its times are out of order")?;
    Ok(Series { points, warnings: song.warnings })
}
