//! Picks the part of a song that is to be sung.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, bail, ensure};

use super::choice::Choice;
use super::message::CHANNELS;
use super::presses::{Press, drop_overlapped_ends, end_endless_notes, presses};
use super::song::{Event, Song};

/// General MIDI's channel 10.
const DRUMS: u8 = 9;
/// Words in a track's name that mark it as the tune.
const TUNE_WORDS: [&str; 7] = ["voice", "vocal", "vocals", "vox", "melody", "tune", "soprano"];
/// A part that sounds for less than this share of the longest one's time is an ornament.
const LEAST_SHARE_OF_TIME: f64 = 0.25;
/// Parts that overlap by no more than this take turns.
const LONGEST_HANDOVER_SECONDS: f64 = 0.1;
const MOST_PARTS_LISTED: usize = 16;

/// A track, or a channel of a file that has its notes in one track.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Track(usize),
    Channel(u8),
}

impl Part {
    fn holds(self, event: &Event) -> bool {
        match self {
            Self::Track(track) => event.track == track,
            Self::Channel(channel) => event.channel == channel,
        }
    }
}

/// The sums over a part's notes.
#[derive(Default)]
struct Summary {
    seconds: f64,
    key_seconds: f64,
}

impl Summary {
    fn mean_key(&self) -> f64 {
        if self.seconds > 0.0 { self.key_seconds / self.seconds } else { 0.0 }
    }
}

impl Song {
    /// The chosen notes with the controllers that act on them, and with one end for each note, so
    /// that a [`Keyboard`](super::keyboard::Keyboard) can play them as they are.
    pub fn pick(&self, choice: &Choice) -> Result<Self> {
        let mut song = self.clone();
        let part = match choice {
            Choice::All => None,
            Choice::Tune => song.choose_tune(),
            Choice::Track(number) => {
                let count = self.track_names.len();
                ensure!((1..=count).contains(number), "it has no track {number}; {}", self.list_parts());
                Some(Part::Track(number - 1))
            }
            Choice::Name(name) => Some(Part::Track(self.track_named(name)?)),
            Choice::Channel(number) => {
                ensure!((1..=CHANNELS).contains(number), "it has no channel {number}; {}", self.list_parts());
                Some(Part::Channel(*number as u8 - 1))
            }
        };
        if let Some(part) = part {
            song.keep_part(part);
            ensure!(!song.events.is_empty(), "{} holds no notes; {}", self.describe(part), self.list_parts());
        }
        if song.events.iter().any(|event| event.message.is_note() && event.channel != DRUMS) {
            song.events.retain(|event| event.channel != DRUMS);
        } else if *choice == Choice::Tune && song.events.iter().any(|event| event.message.is_note()) {
            song.warnings.push("all of its notes are on channel 10, which is meant for drums".to_owned());
        }

        drop_overlapped_ends(&mut song.events);
        let endless = end_endless_notes(&mut song.events, song.seconds);
        if endless > 0 {
            song.warnings.push(format!("it leaves {endless} of its notes without an end; each lasts until the next"));
        }
        Ok(song)
    }

    /// For a message: which parts there are to pick from.
    fn list_parts(&self) -> String {
        let parts = self.parts(&self.pitched_presses());
        let mut names: Vec<String> = parts.keys().take(MOST_PARTS_LISTED).map(|&part| self.describe(part)).collect();
        if parts.len() > MOST_PARTS_LISTED {
            names.push("more".to_owned());
        }
        if names.is_empty() { "it has no notes".to_owned() } else { format!("its notes are in {}", names.join(", ")) }
    }

    /// A part with lyrics, or else one that is named as a voice, or else the highest. None if the
    /// parts never sound together, so that one voice can sing them all.
    fn choose_tune(&mut self) -> Option<Part> {
        let presses = self.pitched_presses();
        let parts = self.parts(&presses);
        if parts.len() < 2 {
            return None;
        }
        let list = self.list_parts();
        if take_turns(&presses) {
            self.warnings.push(format!("{list}; they take turns, so all were sung"));
            return None;
        }

        let longest_seconds = parts.values().map(|summary| summary.seconds).fold(0.0, f64::max);
        let merit = |part: Part, summary: &Summary| {
            let has_lyrics = matches!(part, Part::Track(track) if self.lyric_tracks.contains(&track));
            let is_named_as_tune = matches!(part, Part::Track(track) if names_tune(&self.track_names[track]));
            let is_substantial = summary.seconds >= LEAST_SHARE_OF_TIME * longest_seconds;
            (has_lyrics, is_named_as_tune, is_substantial, summary.mean_key())
        };
        let mut candidates = parts.iter().map(|(&part, summary)| (part, merit(part, summary)));
        let first = candidates.next()?;
        let (tune, _) = candidates.fold(first, |best, other| if other.1 > best.1 { other } else { best });
        let example = match parts.keys().find(|&&part| part != tune)? {
            Part::Track(track) => format!("{}", track + 1),
            Part::Channel(channel) => format!("ch{}", channel + 1),
        };
        let sung = self.describe(tune);
        self.warnings.push(format!("{sung} was sung; {list}; pick another as in `FILE:{example}`, or `FILE:all`"));
        Some(tune)
    }

    /// A sequencer may keep a channel's controllers in a track of their own, so those of tracks
    /// without notes are kept too.
    fn keep_part(&mut self, part: Part) {
        let notes = || self.events.iter().filter(|event| event.message.is_note());
        let tracks_with_notes: HashSet<usize> = notes().map(|event| event.track).collect();
        let channels: HashSet<u8> = notes().filter(|event| part.holds(event)).map(|event| event.channel).collect();
        self.events.retain(|event| {
            part.holds(event) || (channels.contains(&event.channel) && !tracks_with_notes.contains(&event.track))
        });
    }

    /// The whole name, or else a piece of just one. The first track often has the song's title and no notes.
    fn track_named(&self, name: &str) -> Result<usize> {
        let wanted = name.trim().to_lowercase();
        let tracks_in_use: HashSet<usize> = self.events.iter().map(|event| event.track).collect();
        let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let tracks = (0..self.track_names.len()).filter(|track| tracks_in_use.contains(track));
            tracks.filter(|&track| is_match(&self.track_names[track].to_lowercase())).collect()
        };
        let mut tracks = matching(&|own| own == wanted);
        if tracks.is_empty() {
            tracks = matching(&|own| own.contains(&wanted));
        }
        match tracks[..] {
            [track] => Ok(track),
            [] => bail!("it has no track named `{name}`; {}", self.list_parts()),
            _ => bail!("`{name}` fits several tracks, so pick one by its number; {}", self.list_parts()),
        }
    }

    fn pitched_presses(&self) -> Vec<Press> {
        let mut presses = presses(&self.events);
        presses.retain(|press| press.channel != DRUMS);
        for press in &mut presses {
            press.end_seconds = press.end_seconds.min(self.seconds);
        }
        presses
    }

    fn parts(&self, presses: &[Press]) -> BTreeMap<Part, Summary> {
        let is_one_track = presses.iter().all(|press| press.track == presses[0].track);
        let is_one_channel = presses.iter().all(|press| press.channel == presses[0].channel);
        let by_channel = is_one_track && !is_one_channel;
        let mut parts = BTreeMap::<Part, Summary>::new();
        for press in presses {
            let part = if by_channel { Part::Channel(press.channel) } else { Part::Track(press.track) };
            let summary = parts.entry(part).or_default();
            summary.seconds += press.seconds();
            summary.key_seconds += f64::from(press.key) * press.seconds();
        }
        parts
    }

    fn describe(&self, part: Part) -> String {
        match part {
            Part::Track(track) if self.track_names[track].is_empty() => format!("track {}", track + 1),
            Part::Track(track) => format!("track {} ({})", track + 1, self.track_names[track]),
            Part::Channel(channel) => format!("channel {}", channel + 1),
        }
    }
}

fn names_tune(name: &str) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| TUNE_WORDS.contains(&word))
}

fn take_turns(presses: &[Press]) -> bool {
    let Some(mut last_to_end) = presses.first() else { return true };
    for press in presses {
        let is_same_part = press.track == last_to_end.track && press.channel == last_to_end.channel;
        if !is_same_part && last_to_end.end_seconds - press.start_seconds > LONGEST_HANDOVER_SECONDS {
            return false;
        }
        if press.end_seconds > last_to_end.end_seconds {
            last_to_end = press;
        }
    }
    true
}
