//! Partial tracks in SDIF: 1TRC both ways, and Loris's RBEP in.
//!
//! A file is a header and then frames. A frame has a time and matrices, and a matrix has a row
//! for each partial: its number, frequency, amplitude and phase. All is big-endian, and padded to
//! eight bytes.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use melisma_nodes::signals::Partial;

/// Format version 3, with the standard types of version 1.
pub const HEADER: &[u8; 16] = b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01";
const FLOAT_64: u32 = 8;
/// A partial that ends with no later frame to fade towards fades for this long.
const FADE_SECONDS: f64 = 0.001;
const LATEST_SECONDS: f64 = 86_400.0;

/// Adds a 1TRC frame.
pub fn encode_frame(time: f64, stream: u32, partials: &[Partial], bytes: &mut Vec<u8>) {
    let rows = partials.len() as u32;
    bytes.extend(b"1TRC".iter().chain(&(32 + 32 * rows).to_be_bytes()).chain(&time.to_be_bytes()));
    bytes.extend([stream, 1, u32::from_be_bytes(*b"1TRC"), FLOAT_64, rows, 4].map(u32::to_be_bytes).as_flattened());
    for &Partial { number, hz, amplitude, phase } in partials {
        bytes.extend([number.into(), hz.into(), amplitude.into(), phase.into()].map(f64::to_be_bytes).as_flattened());
    }
}

/// A partial's breakpoints in order of time, from silence to silence.
pub type Track = Vec<(f64, Partial)>;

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

/// The tracks of one stream, as its frames come.
#[derive(Default)]
struct Stream {
    open: HashMap<u32, Track>,
    last_time: Option<f64>,
}

fn silent_at(time: f64, (from, partial): (f64, Partial)) -> (f64, Partial) {
    let turns = f64::from(partial.hz) * (time - from);
    (time, Partial { amplitude: 0.0, phase: partial.phase + (turns.fract() * std::f64::consts::TAU) as f32, ..partial })
}

fn closed(mut track: Track, time: Option<f64>) -> Track {
    let fade =
        |&last: &(f64, Partial)| silent_at(time.filter(|&time| time > last.0).unwrap_or(last.0 + FADE_SECONDS), last);
    track.extend(track.last().map(fade));
    track
}

/// Every track of a file.
pub fn decode(file: &[u8]) -> Result<Vec<Track>> {
    ensure!(file.starts_with(b"SDIF"), "it is not an SDIF file");
    let (mut bytes, mut streams, mut tracks) = (Bytes(file), HashMap::<usize, Stream>::new(), Vec::new());
    while !bytes.0.is_empty() {
        let (at, kind) = (file.len() - bytes.0.len(), bytes.array::<4>()?);
        let mut read = || -> Result<()> {
            let size = bytes.count()?;
            // Early versions of IRCAM's library left the size of the header at -1.
            let mut frame = Bytes(bytes.take(if &kind == b"SDIF" && size == 0xffff_ffff { 8 } else { size })?);
            if matches!(&kind, b"1TRC" | b"1HRM" | b"RBEP") {
                let (time, stream) = (f64::from_be_bytes(frame.array()?), frame.count()?);
                decode_frame(time, &kind == b"RBEP", frame, streams.entry(stream).or_default(), &mut tracks)?;
            }
            Ok(())
        };
        read().with_context(|| format!("the frame at byte {at} is damaged"))?;
    }
    ensure!(!streams.is_empty(), "it holds no 1TRC or RBEP frames");
    tracks.extend(streams.into_values().flat_map(|stream| stream.open.into_values()).map(|track| closed(track, None)));
    let key = |track: &Track| (track[0].0, track[0].1.number, track[0].1.hz);
    tracks.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    Ok(tracks)
}

/// In 1TRC a frame holds every living partial. In RBEP it holds some, each at its own time.
fn decode_frame(
    time: f64,
    is_sparse: bool,
    mut frame: Bytes,
    stream: &mut Stream,
    tracks: &mut Vec<Track>,
) -> Result<()> {
    ensure!(time.abs() <= LATEST_SECONDS, "its time, {time:e} s, is not within a day of the start");
    ensure!(
        is_sparse || stream.last_time.is_none_or(|last| last <= time),
        "its time lies before that of the frame ahead of it"
    );
    for _ in 0..frame.count()? {
        let (kind, coding, rows, columns) = (frame.array::<4>()?, frame.count()?, frame.count()?, frame.count()?);
        let width = coding & 0xff;
        let size = rows
            .checked_mul(columns)
            .and_then(|cells| cells.checked_mul(width))
            .context("its matrix is impossibly large")?;
        let cells = frame.take(size)?;
        frame.take((size.next_multiple_of(8) - size).min(frame.0.len()))?;
        if !matches!(&kind, b"1TRC" | b"1HRM" | b"RBEP") || rows == 0 {
            continue;
        }
        ensure!(matches!(coding, 4 | 8) && columns >= 3, "its matrix does not have three or more columns of floats");
        for row in cells.chunks_exact(columns * width) {
            let cell = |column: usize| match row.get(column * width..).unwrap_or_default() {
                rest if width == 4 => rest.first_chunk().map_or(0.0, |&bytes| f32::from_be_bytes(bytes).into()),
                rest => rest.first_chunk().map_or(0.0, |&bytes| f64::from_be_bytes(bytes)),
            };
            let [number, hz, amplitude, phase, offset] =
                [cell(0), cell(1), cell(2), cell(3), if is_sparse { cell(5) } else { 0.0 }];
            if !([hz, amplitude, phase].iter().all(|value| value.abs() < 1e9)
                && number.is_finite()
                && offset.abs() <= LATEST_SECONDS)
            {
                bail!("partial {number} has a value that is not finite, or is far too large");
            }
            let point = (
                time + offset,
                Partial { number: number as u32, hz: hz as f32, amplitude: amplitude as f32, phase: phase as f32 },
            );
            let before = stream.last_time.filter(|&last| !is_sparse && last < time).unwrap_or(point.0 - FADE_SECONDS);
            let track = stream.open.entry(point.1.number).or_insert_with(|| vec![silent_at(before, point)]);
            if track.last().is_some_and(|last| last.0 < point.0) {
                track.push(point);
            }
        }
    }
    let has_died = |_: &u32, track: &mut Track| !is_sparse && track.last().is_some_and(|last| last.0 < time);
    tracks.extend(stream.open.extract_if(has_died).map(|(_, track)| closed(track, Some(time))));
    stream.last_time = Some(time);
    Ok(())
}
