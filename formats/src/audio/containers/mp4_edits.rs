//! Which part of an MP4 track is to be heard, by its edit list or by Apple's `iTunSMPB` tag.
//! Symphonia applies neither.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::audio::pcm::ByteOrder::Big;

/// All that we read of a box lies within this many bytes of its start.
const BOX_BYTES_KEPT: u64 = 4096;
/// Bounds the work for a damaged file.
const MOST_BOXES_IN_ONE: usize = 4096;
/// More silence than this before a track is a damaged number.
const LONGEST_LEAD_IN_SECONDS: f64 = 3600.0;

/// In samples.
#[derive(Debug, Default, PartialEq)]
pub struct Edit {
    pub delay: u64,
    pub lead_in: u64,
    pub length: Option<u64>,
    /// How far `length` may be out, since it is counted in the film's coarser ticks.
    pub length_tolerance: u64,
}

pub fn read_edit(file: &mut (impl Read + Seek), track_id: u32, rate_hz: u32) -> Result<Option<Edit>> {
    let whole = 0..file.seek(SeekFrom::End(0))?;
    let mut boxes = Boxes(file);
    let Some(movie) = boxes.find(&whole, &[b"moov"])? else { return Ok(None) };
    let from_tag = boxes.gapless_tag(&movie)?;
    for track in boxes.children(&movie, b"trak")? {
        if number_after_dates(&boxes.read(&track, &[b"tkhd"])?) != u64::from(track_id) {
            continue;
        }
        let movie_ticks_hz = number_after_dates(&boxes.read(&movie, &[b"mvhd"])?);
        let track_ticks_hz = number_after_dates(&boxes.read(&track, &[b"mdia", b"mdhd"])?);
        ensure!(movie_ticks_hz > 0 && track_ticks_hz > 0, "its header gives no time scale");
        let scales = Scales {
            rate_hz: rate_hz.into(),
            samples_a_movie_tick: f64::from(rate_hz) / movie_ticks_hz as f64,
            samples_a_track_tick: f64::from(rate_hz) / track_ticks_hz as f64,
        };
        let from_list = parse_edit_list(&boxes.read(&track, &[b"edts", b"elst"])?, &scales)?;
        // Where the list skips nothing, the tag knows better.
        let list_skips = from_list.as_ref().is_some_and(|edit| edit.delay > 0 || edit.lead_in > 0);
        return Ok(if list_skips { from_list } else { from_tag.or(from_list) });
    }
    Ok(from_tag)
}

/// The IDs of the tracks that a player plays unasked.
pub fn enabled_tracks(file: &mut (impl Read + Seek)) -> io::Result<Vec<u32>> {
    const ENABLED_FLAG: u8 = 1;
    let whole = 0..file.seek(SeekFrom::End(0))?;
    let mut boxes = Boxes(file);
    let Some(movie) = boxes.find(&whole, &[b"moov"])? else { return Ok(Vec::new()) };
    let mut ids = Vec::new();
    for track in boxes.children(&movie, b"trak")? {
        let header = boxes.read(&track, &[b"tkhd"])?;
        if header.get(3).is_some_and(|flags| flags & ENABLED_FLAG != 0) {
            ids.push(number_after_dates(&header) as u32);
        }
    }
    Ok(ids)
}

/// Whether the file ends within its audio.
pub fn is_cut_short(file: &mut (impl Read + Seek)) -> io::Result<bool> {
    let file_bytes = file.seek(SeekFrom::End(0))?;
    let mut boxes = Boxes(file);
    let audio = boxes.children(&(0..u64::MAX), b"mdat")?;
    Ok(audio.last().is_some_and(|body| (file_bytes + 1..u64::MAX).contains(&body.end)))
}

struct Scales {
    rate_hz: f64,
    samples_a_movie_tick: f64,
    samples_a_track_tick: f64,
}

/// An entry has a duration, the track's time at which it starts or -1 for silence, and a speed.
fn parse_edit_list(body: &[u8], scales: &Scales) -> Result<Option<Edit>> {
    const NORMAL_SPEED: u64 = 1 << 16;
    let field_bytes = if body.first() == Some(&1) { 8 } else { 4 };
    let mut lead_in = 0.0;
    let mut edit = None;
    for entry in body.get(8..).unwrap_or_default().chunks_exact(2 * field_bytes + 4) {
        let (duration, rest) = entry.split_at(field_bytes);
        let (start, speed) = rest.split_at(field_bytes);
        let samples = Big.number(duration) as f64 * scales.samples_a_movie_tick;
        let is_silence = start[0] >= 0x80;
        if is_silence {
            lead_in += samples;
            continue;
        }
        ensure!(edit.is_none() && Big.number(speed) == NORMAL_SPEED, "its audio is edited in several pieces");
        ensure!(lead_in <= LONGEST_LEAD_IN_SECONDS * scales.rate_hz, "its edit list is damaged");
        edit = Some(Edit {
            delay: (Big.number(start) as f64 * scales.samples_a_track_tick).round() as u64,
            lead_in: lead_in.round() as u64,
            // A file that was written as it went has 0 here.
            length: (samples > 0.0).then_some(samples.round() as u64),
            length_tolerance: scales.samples_a_movie_tick.ceil() as u64,
        });
    }
    Ok(edit)
}

/// In `mvhd` and `mdhd` it is the time scale, and in `tkhd` the track's ID. It is 0 if it is missing.
fn number_after_dates(body: &[u8]) -> u64 {
    let offset = if body.first() == Some(&1) { 20 } else { 12 };
    Big.number(body.get(offset..offset + 4).unwrap_or_default())
}

/// The tree of boxes in a file. A box is known by the range of its body.
struct Boxes<'a, F>(&'a mut F);

impl<F: Read + Seek> Boxes<'_, F> {
    /// Its words, in hexadecimal, are 0, the delay, the padding and the length.
    fn gapless_tag(&mut self, movie: &Range<u64>) -> io::Result<Option<Edit>> {
        const VERSION_BYTES: u64 = 4;
        const DATA_HEADER_BYTES: usize = 8;
        let Some(meta) = self.find(movie, &[b"udta", b"meta"])? else { return Ok(None) };
        let Some(list) = self.find(&(meta.start + VERSION_BYTES..meta.end), &[b"ilst"])? else { return Ok(None) };
        for tag in self.children(&list, b"----")? {
            if !self.read(&tag, &[b"name"])?.ends_with(b"iTunSMPB") {
                continue;
            }
            let data = self.read(&tag, &[b"data"])?;
            let text = String::from_utf8_lossy(data.get(DATA_HEADER_BYTES..).unwrap_or_default());
            let words: Vec<u64> =
                text.split_whitespace().map_while(|word| u64::from_str_radix(word, 16).ok()).collect();
            if let [_, delay, _padding, length, ..] = words[..] {
                return Ok(Some(Edit { delay, length: (length > 0).then_some(length), ..Edit::default() }));
            }
        }
        Ok(None)
    }

    fn children(&mut self, parent: &Range<u64>, name: &[u8; 4]) -> io::Result<Vec<Range<u64>>> {
        const TO_THE_END: u64 = 0;
        const SIZE_IS_LONG: u64 = 1;
        let mut found = Vec::new();
        let mut start = parent.start;
        for _ in 0..MOST_BOXES_IN_ONE {
            let header = self.bytes(start..parent.end.min(start.saturating_add(16)))?;
            let Some(own_name) = header.get(4..8) else { break };
            let (header_size, size) = match Big.number(&header[..4]) {
                TO_THE_END => (8, parent.end - start),
                SIZE_IS_LONG => (16, Big.number(&header[8..])),
                size => (8, size),
            };
            let end = start.saturating_add(size.max(header_size)).min(parent.end);
            if own_name == name {
                found.push(start + header_size..end);
            }
            start = end;
        }
        Ok(found)
    }

    fn find(&mut self, parent: &Range<u64>, path: &[&[u8; 4]]) -> io::Result<Option<Range<u64>>> {
        let mut body = parent.clone();
        for name in path {
            let Some(child) = self.children(&body, name)?.into_iter().next() else { return Ok(None) };
            body = child;
        }
        Ok(Some(body))
    }

    /// The start of a box's body; nothing if there is no such box.
    fn read(&mut self, parent: &Range<u64>, path: &[&[u8; 4]]) -> io::Result<Vec<u8>> {
        let body = self.find(parent, path)?.unwrap_or_default();
        self.bytes(body)
    }

    fn bytes(&mut self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if range.start >= self.0.seek(SeekFrom::End(0))? {
            return Ok(bytes);
        }
        self.0.seek(SeekFrom::Start(range.start))?;
        self.0.by_ref().take(range.end.saturating_sub(range.start).min(BOX_BYTES_KEPT)).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
