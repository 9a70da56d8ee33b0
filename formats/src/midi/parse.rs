//! Standard MIDI files, as sequencers really save them. What is off the standard is read as well as
//! it can be, and gets a warning.

use anyhow::{Context, Result, bail, ensure};

use super::message::Message;
use super::song::{Event, Song};

const CHUNK_HEADER_BYTES: usize = 8;
const FILE_HEADER_BYTES: usize = 14;
/// RIFF and MacBinary put a header of their own first.
const LONGEST_WRAPPER_BYTES: usize = 1024;
/// In this format each track starts where the one before it ends.
const SEQUENTIAL_FORMAT: u64 = 2;
const USUAL_MICROSECONDS_A_BEAT: u64 = 500_000;
const LATEST_SECONDS: f64 = 86_400.0;
const MOST_WARNINGS: usize = 8;
const LONGEST_NAME_BYTES: usize = 200;

const META: u8 = 0xff;
const TRACK_NAME: u8 = 0x03;
const LYRIC: u8 = 0x05;
const END_OF_TRACK: u8 = 0x2f;
const TEMPO: u8 = 0x51;

/// All that a file holds.
pub fn read(file: &[u8]) -> Result<Song> {
    let start = find(&file[..file.len().min(LONGEST_WRAPPER_BYTES)], b"MThd").context("it is not a MIDI file")?;
    let header = file.get(start..start + FILE_HEADER_BYTES).context("it is damaged: its header is cut short")?;
    let is_sequential = number(&header[8..10]) == SEQUENTIAL_FORMAT;
    let stated_tracks = number(&header[10..12]) as usize;
    let division = Division::parse(header[12], header[13])?;

    let mut reader = Reader::default();
    let mut position = start + FILE_HEADER_BYTES;
    while let Some(chunk_start) = next_track(file, position) {
        if !is_sequential {
            reader.tick = 0;
        }
        position = reader.read_track(file, chunk_start);
    }
    let tracks = reader.song.track_names.len();
    if tracks != stated_tracks {
        reader.warn(format!("its header counts {stated_tracks} tracks, and it has {tracks}"));
    }
    let is_wrapped = start > 0;
    if !is_wrapped && skip_other_chunks(file, position) < file.len() {
        reader.warn(format!("what follows its last track, from byte {position}, is not MIDI and was passed over"));
    }
    reader.into_song(division)
}

#[derive(Clone, Copy)]
enum Division {
    TicksABeat(f64),
    TicksASecond(f64),
}

impl Division {
    fn parse(high: u8, low: u8) -> Result<Self> {
        // A negative high byte is a rate of film frames, and the low byte then divides the frame.
        let frames_a_second = match high as i8 {
            0.. if high > 0 || low > 0 => return Ok(Self::TicksABeat(number(&[high, low]) as f64)),
            -29 if low > 0 => 30_000.0 / 1001.0,
            negated @ (-24 | -25 | -30) if low > 0 => -f64::from(negated),
            _ => bail!("it is damaged: its time division is not one that MIDI has"),
        };
        Ok(Self::TicksASecond(frames_a_second * f64::from(low)))
    }

    fn seconds_a_tick(self, microseconds_a_beat: u64) -> f64 {
        match self {
            Self::TicksABeat(ticks) => microseconds_a_beat as f64 * 1e-6 / ticks,
            Self::TicksASecond(ticks) => 1.0 / ticks,
        }
    }
}

/// What happens at a tick.
enum Entry {
    Message { track: usize, channel: u8, message: Message },
    Tempo { microseconds_a_beat: u64 },
    End,
}

#[derive(Default)]
struct Reader {
    /// All but its events, whose times are not known until every track is read.
    song: Song,
    entries: Vec<(u64, Entry)>,
    tick: u64,
    /// The status that an event without one has.
    running_status: Option<u8>,
    /// The standard ends running status at any event that is not a channel's, but many writers go on.
    follows_other_event: bool,
    is_after_end_of_track: bool,
}

impl Reader {
    /// Gives the position after the track.
    fn read_track(&mut self, file: &[u8], chunk_start: usize) -> usize {
        self.song.track_names.push(String::new());
        self.running_status = None;
        self.is_after_end_of_track = false;

        let start = chunk_start + CHUNK_HEADER_BYTES;
        if start > file.len() {
            self.warn_of_track("is cut short");
            return file.len();
        }
        let stated_end = start.saturating_add(number(&file[chunk_start + 4..start]) as usize);
        let next_start = find(&file[start..], b"MTrk").map_or(file.len(), |offset| start + offset);
        let is_length_right = file.get(stated_end..).is_some_and(|after| {
            let ends_properly = file[start..stated_end].ends_with(&[META, END_OF_TRACK, 0]) && stated_end <= next_start;
            ends_properly || after.starts_with(b"MTrk") || stated_end == next_start
        });
        let end = if is_length_right { stated_end } else { next_start };
        if !is_length_right {
            self.warn_of_track("is not as long as it says");
        }

        let mut bytes = &file[start..end];
        while !bytes.is_empty() {
            if self.is_after_end_of_track {
                // Zeros are padding, and where the length is wrong this need not be the track's at all.
                if !is_length_right || bytes.iter().all(|&byte| byte == 0) {
                    break;
                }
                self.warn_of_track("goes on after its end mark");
                self.is_after_end_of_track = false;
            }
            let position = end - bytes.len();
            if self.read_event(&mut bytes).is_none() {
                self.warn_of_track(&format!("is damaged or cut short at byte {position}, and the rest of it is lost"));
                break;
            }
        }
        self.entries.push((self.tick, Entry::End));
        end
    }

    /// Gives None if the bytes run out, or mean nothing.
    fn read_event(&mut self, bytes: &mut &[u8]) -> Option<()> {
        self.tick += variable_number(bytes)?;
        let status = if *bytes.first()? >= 0x80 {
            *bytes.split_off_first()?
        } else {
            if self.follows_other_event {
                self.warn_of_track("goes on with running status after a text or system event");
            }
            self.running_status?
        };
        self.follows_other_event = status >= 0xf0;
        match status {
            META => {
                let kind = *bytes.split_off_first()?;
                let data = counted_bytes(bytes)?;
                self.read_meta(kind, data);
            }
            // System exclusive.
            0xf0 | 0xf7 => _ = counted_bytes(bytes)?,
            0xf1.. => {
                self.warn_of_track("holds messages that belong only on a cable");
                bytes.split_off(..data_bytes(status))?;
            }
            _ => {
                self.running_status = Some(status);
                let data = bytes.split_off(..data_bytes(status))?;
                self.read_message(status, data);
            }
        }
        Some(())
    }

    fn read_message(&mut self, status: u8, data: &[u8]) {
        let &[first, second] = data else { return };
        if first > 127 || second > 127 {
            self.warn_of_track("has values over 127, which were read as 127");
        }
        if let Some((channel, message)) = Message::parse(&[status, first.min(127), second.min(127)]) {
            self.entries.push((self.tick, Entry::Message { track: self.track(), channel, message }));
        }
    }

    fn read_meta(&mut self, kind: u8, data: &[u8]) {
        let track = self.track();
        match kind {
            END_OF_TRACK => self.is_after_end_of_track = true,
            TRACK_NAME if self.song.track_names[track].is_empty() => self.song.track_names[track] = text(data),
            LYRIC if self.song.lyric_tracks.last() != Some(&track) => self.song.lyric_tracks.push(track),
            TEMPO => match data.get(..3).map(number) {
                Some(microseconds_a_beat @ 1..) => self.entries.push((self.tick, Entry::Tempo { microseconds_a_beat })),
                _ => self.warn_of_track("has an impossible tempo, which was passed over"),
            },
            _ => {}
        }
    }

    fn into_song(mut self, division: Division) -> Result<Song> {
        // The sort is stable, so events at one tick keep their order.
        self.entries.sort_by_key(|(tick, _)| *tick);
        let mut seconds_a_tick = division.seconds_a_tick(USUAL_MICROSECONDS_A_BEAT);
        let mut seconds = 0.0;
        let mut last_tick = 0;
        for (tick, entry) in self.entries {
            seconds += (tick - last_tick) as f64 * seconds_a_tick;
            last_tick = tick;
            match entry {
                Entry::Message { track, channel, message } => {
                    ensure!(seconds <= LATEST_SECONDS, "it is damaged: its times do not lie within a day");
                    self.song.events.push(Event { seconds, track, channel, message });
                }
                Entry::Tempo { microseconds_a_beat } => seconds_a_tick = division.seconds_a_tick(microseconds_a_beat),
                Entry::End => {}
            }
            if seconds <= LATEST_SECONDS {
                self.song.seconds = seconds;
            }
        }
        Ok(self.song)
    }

    fn track(&self) -> usize {
        self.song.track_names.len() - 1
    }

    fn warn_of_track(&mut self, fault: &str) {
        self.warn(format!("track {} {fault}", self.track() + 1));
    }

    fn warn(&mut self, warning: String) {
        let warnings = &mut self.song.warnings;
        if warnings.contains(&warning) || warnings.len() > MOST_WARNINGS {
            return;
        }
        warnings.push(if warnings.len() < MOST_WARNINGS {
            warning
        } else {
            "it has more faults than these".to_owned()
        });
    }
}

fn next_track(file: &[u8], position: usize) -> Option<usize> {
    let position = skip_other_chunks(file, position);
    find(&file[position..], b"MTrk").map(|offset| position + offset)
}

/// The standard allows chunks of any other name.
fn skip_other_chunks(file: &[u8], mut position: usize) -> usize {
    while let Some(header) = file.get(position..position + CHUNK_HEADER_BYTES) {
        let end = (position + CHUNK_HEADER_BYTES).saturating_add(number(&header[4..]) as usize);
        let has_other_name = !header.starts_with(b"MTrk") && header[..4].iter().all(u8::is_ascii_alphanumeric);
        if !has_other_name || end > file.len() {
            break;
        }
        position = end;
    }
    position
}

fn data_bytes(status: u8) -> usize {
    match status {
        0xc0..=0xdf | 0xf1 | 0xf3 => 1,
        0xf4.. => 0,
        _ => 2,
    }
}

fn find(bytes: &[u8], name: &[u8; 4]) -> Option<usize> {
    bytes.windows(name.len()).position(|window| window == name)
}

fn number(big_endian: &[u8]) -> u64 {
    big_endian.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Seven bits a byte, with the top bit set in all but the last. The standard allows four bytes, and
/// a writer that has a negative time uses five.
fn variable_number(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(5).position(|&byte| byte < 0x80)?;
    Some(bytes.split_off(..=last)?.iter().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f)))
}

fn counted_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let count = variable_number(bytes)?;
    bytes.split_off(..count.try_into().ok()?)
}

/// UTF-8 if it is that, and else Latin-1.
fn text(bytes: &[u8]) -> String {
    let whole = match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    };
    let start = &whole[..whole.floor_char_boundary(LONGEST_NAME_BYTES)];
    start.replace(char::is_control, " ").trim().to_owned()
}
