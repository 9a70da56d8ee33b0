//! Partial tracks in SDIF: 1TRC both ways, and Loris's RBEP in.
//!
//! A file is a header and then frames. A frame has a time and matrices, and a matrix has a row
//! for each partial: its number, frequency, amplitude and phase. All is big-endian, and padded to
//! eight bytes.

pub mod player;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::TAU;

use anyhow::{Context, Result, ensure};
use melisma_nodes::signals::Partial;

/// Format version 3, with the standard types of version 1.
pub const HEADER: &[u8; 16] = b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01";
const HEADER_BODY_BYTES: usize = 8;
/// Codings of a matrix's cells. The low byte of any coding is the size of a cell.
const FLOAT_32: usize = 4;
const FLOAT_64: usize = 8;
/// RBEP's column for the time of a row, counted from that of its frame.
const TIME_OFFSET_COLUMN: usize = 5;
/// A partial that ends with no later frame to fade towards fades for this long.
const FADE_SECONDS: f64 = 0.001;
const LATEST_SECONDS: f64 = 86_400.0;
const LARGEST_VALUE: f64 = 1e9;

/// Adds a 1TRC frame.
pub fn encode_frame(time: f64, stream: u32, partials: &[Partial], bytes: &mut Vec<u8>) {
    const MATRICES: u32 = 1;
    const COLUMNS: u32 = 4;
    /// The frame's time, stream and count of matrices, and the header of its matrix.
    const HEADERS_BYTES: u32 = 32;
    const ROW_BYTES: u32 = COLUMNS * size_of::<f64>() as u32;

    let rows = partials.len() as u32;
    bytes.extend(b"1TRC");
    bytes.extend((HEADERS_BYTES + rows * ROW_BYTES).to_be_bytes());
    bytes.extend(time.to_be_bytes());
    bytes.extend(stream.to_be_bytes());
    bytes.extend(MATRICES.to_be_bytes());

    bytes.extend(b"1TRC");
    bytes.extend((FLOAT_64 as u32).to_be_bytes());
    bytes.extend(rows.to_be_bytes());
    bytes.extend(COLUMNS.to_be_bytes());
    for &Partial { number, hz, amplitude, phase } in partials {
        for cell in [f64::from(number), f64::from(hz), f64::from(amplitude), f64::from(phase)] {
            bytes.extend(cell.to_be_bytes());
        }
    }
}

/// A partial at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Breakpoint {
    /// In seconds.
    pub time: f64,
    /// Its values then.
    pub partial: Partial,
}

impl Breakpoint {
    /// The same partial at another time, with its phase carried there and no amplitude.
    fn silent_at(self, time: f64) -> Self {
        let turns = f64::from(self.partial.hz) * (time - self.time);
        let phase = self.partial.phase + (turns.fract() * TAU) as f32;
        Self { time, partial: Partial { amplitude: 0.0, phase, ..self.partial } }
    }
}

/// A partial's breakpoints in order of time, from silence to silence.
pub type Track = Vec<Breakpoint>;

/// Every track of a file, in order of birth.
pub fn decode(file: &[u8]) -> Result<Vec<Track>> {
    ensure!(file.starts_with(b"SDIF"), "it is not an SDIF file");
    let mut bytes = Bytes(file);
    let mut streams = BTreeMap::new();
    while !bytes.0.is_empty() {
        let position = file.len() - bytes.0.len();
        let kind = bytes.array()?;
        read_frame(&kind, &mut bytes, &mut streams)
            .with_context(|| format!("the frame at byte {position} is damaged"))?;
    }
    ensure!(!streams.is_empty(), "it holds no 1TRC or RBEP frames");

    let mut tracks = Vec::new();
    for stream in streams.into_values() {
        tracks.extend(stream.ended);
        tracks.extend(stream.living.into_values().map(|track| faded_out(track, None)));
    }
    let birth = |track: &Track| (track[0].time, track[0].partial.number, track[0].partial.hz);
    tracks.sort_by(|a, b| birth(a).partial_cmp(&birth(b)).unwrap_or(Ordering::Equal));
    Ok(tracks)
}

fn holds_partials(kind: &[u8; 4]) -> bool {
    matches!(kind, b"1TRC" | b"1HRM" | b"RBEP")
}

fn read_frame(kind: &[u8; 4], bytes: &mut Bytes, streams: &mut BTreeMap<usize, Stream>) -> Result<()> {
    let mut size = bytes.count()?;
    // Early versions of IRCAM's library left the size of the header at -1.
    if kind == b"SDIF" && size == u32::MAX as usize {
        size = HEADER_BODY_BYTES;
    }
    let mut body = Bytes(bytes.take(size)?);
    if !holds_partials(kind) {
        return Ok(());
    }
    let frame = Frame { time: f64::from_be_bytes(body.array()?), is_sparse: kind == b"RBEP" };
    let stream_id = body.count()?;
    streams.entry(stream_id).or_default().add_frame(frame, body)
}

#[derive(Clone, Copy)]
struct Frame {
    time: f64,
    /// In 1TRC a frame holds every living partial. In RBEP it holds some, each at its own time.
    is_sparse: bool,
}

/// The tracks of one stream, as its frames come.
#[derive(Default)]
struct Stream {
    living: HashMap<u32, Track>,
    ended: Vec<Track>,
    last_time: Option<f64>,
}

impl Stream {
    fn add_frame(&mut self, frame: Frame, mut body: Bytes) -> Result<()> {
        let time = frame.time;
        ensure!(time.abs() <= LATEST_SECONDS, "its time, {time:e} s, is not within a day of the start");
        let is_in_order = self.last_time.is_none_or(|last| last <= time);
        ensure!(frame.is_sparse || is_in_order, "its time lies before that of the frame ahead of it");
        for _ in 0..body.count()? {
            for point in read_matrix(frame, &mut body)? {
                self.add_point(frame, point);
            }
        }
        if !frame.is_sparse {
            let is_missing = |_: &u32, track: &mut Track| track.last().is_some_and(|last| last.time < time);
            for (_, track) in self.living.extract_if(is_missing) {
                self.ended.push(faded_out(track, Some(time)));
            }
        }
        self.last_time = Some(time);
        Ok(())
    }

    fn add_point(&mut self, frame: Frame, point: Breakpoint) {
        let fade_start = match self.last_time {
            Some(last) if !frame.is_sparse && last < frame.time => last,
            _ => point.time - FADE_SECONDS,
        };
        let track = self.living.entry(point.partial.number).or_insert_with(|| vec![point.silent_at(fade_start)]);
        if track.last().is_some_and(|last| last.time < point.time) {
            track.push(point);
        }
    }
}

/// Ends a track in silence, at the time of the next frame if there is one.
fn faded_out(mut track: Track, next_frame_time: Option<f64>) -> Track {
    if let Some(&last) = track.last() {
        track.push(last.silent_at(next_frame_time.unwrap_or(last.time + FADE_SECONDS)));
    }
    track
}

/// The rows of the next matrix; none if it holds something other than partials.
fn read_matrix(frame: Frame, body: &mut Bytes) -> Result<Vec<Breakpoint>> {
    let kind = body.array()?;
    let coding = body.count()?;
    let rows = body.count()?;
    let columns = body.count()?;
    let cell_bytes = coding & 0xff;
    let size = rows.checked_mul(columns).and_then(|cells| cells.checked_mul(cell_bytes));
    let cells = body.take(size.context("its matrix is impossibly large")?)?;
    let padding = cells.len().next_multiple_of(8) - cells.len();
    body.take(padding.min(body.0.len()))?;
    if !holds_partials(&kind) || rows == 0 {
        return Ok(Vec::new());
    }
    let is_float = coding == FLOAT_32 || coding == FLOAT_64;
    ensure!(is_float && columns >= 3, "its matrix does not have three or more columns of floats");
    cells.chunks_exact(columns * cell_bytes).map(|row| read_row(frame, row, cell_bytes)).collect()
}

fn read_row(frame: Frame, row: &[u8], cell_bytes: usize) -> Result<Breakpoint> {
    // A column that is left out counts as 0.
    let cell = |column: usize| {
        let rest = row.get(column * cell_bytes..).unwrap_or_default();
        if cell_bytes == size_of::<f32>() {
            rest.first_chunk().map_or(0.0, |&bytes| f32::from_be_bytes(bytes).into())
        } else {
            rest.first_chunk().map_or(0.0, |&bytes| f64::from_be_bytes(bytes))
        }
    };
    let number = cell(0);
    let hz = cell(1);
    let amplitude = cell(2);
    let phase = cell(3);
    let offset_seconds = if frame.is_sparse { cell(TIME_OFFSET_COLUMN) } else { 0.0 };
    let are_in_range = [hz, amplitude, phase].iter().all(|value| value.abs() < LARGEST_VALUE);
    ensure!(
        are_in_range && number.is_finite() && offset_seconds.abs() <= LATEST_SECONDS,
        "partial {number} has a value that is not finite, or is far too large"
    );
    let partial = Partial { number: number as u32, hz: hz as f32, amplitude: amplitude as f32, phase: phase as f32 };
    Ok(Breakpoint { time: frame.time + offset_seconds, partial })
}

/// The bytes that are still to be read.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).context("it is cut short")
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into()?)
    }

    fn count(&mut self) -> Result<usize> {
        Ok(u32::from_be_bytes(self.array()?) as usize)
    }
}
