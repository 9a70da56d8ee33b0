//! Pairs each note's start with its end.
//!
//! Two starts on one key may be two overlapping notes, or one note that was started twice. A live
//! keyboard cannot know which, but in a file the ends that are still to come can be counted.

use std::collections::HashMap;

use super::message::Message;
use super::song::Event;

/// One press of a key.
#[derive(Clone, Copy)]
pub struct Press {
    /// Where its start lies among the events.
    pub index: usize,
    pub track: usize,
    pub channel: u8,
    pub key: u8,
    pub start_seconds: f64,
    pub end_seconds: f64,
}

impl Press {
    pub fn seconds(&self) -> f64 {
        self.end_seconds - self.start_seconds
    }
}

#[derive(Default)]
struct KeyCount {
    /// Starts that have had no end yet.
    open: i64,
    /// Among the events still to come, ends less starts.
    spare_ends: i64,
}

/// Drops each end that would cut short a later note on the same key.
pub fn drop_overlapped_ends(events: &mut Vec<Event>) {
    let mut keys = HashMap::<(u8, u8), KeyCount>::new();
    for event in events.iter() {
        match event.message {
            Message::NoteOn { key, .. } => keys.entry((event.channel, key)).or_default().spare_ends -= 1,
            Message::NoteOff { key } => keys.entry((event.channel, key)).or_default().spare_ends += 1,
            _ => {}
        }
    }
    events.retain(|event| {
        let (Message::NoteOn { key, .. } | Message::NoteOff { key }) = event.message else { return true };
        let count = keys.entry((event.channel, key)).or_default();
        if matches!(event.message, Message::NoteOn { .. }) {
            count.open += 1;
            count.spare_ends += 1;
            return true;
        }
        count.open -= 1;
        count.spare_ends -= 1;
        let has_own_end_to_come = count.open > 0 && count.spare_ends > 0;
        if !has_own_end_to_come {
            count.open = 0;
        }
        !has_own_end_to_come
    });
}

/// In order of their starts. A press lasts until its key is lifted or struck again; for ever if it never is.
pub fn presses(events: &[Event]) -> Vec<Press> {
    let mut presses: Vec<Press> = Vec::new();
    let mut down = HashMap::<(u8, u8), usize>::new();
    for (index, &Event { seconds, track, channel, message }) in events.iter().enumerate() {
        if message.ends_all_notes() {
            for (_, press) in down.extract_if(|&(own_channel, _), _| own_channel == channel) {
                presses[press].end_seconds = seconds;
            }
        }
        if let Message::NoteOn { key, .. } | Message::NoteOff { key } = message
            && let Some(press) = down.remove(&(channel, key))
        {
            presses[press].end_seconds = seconds;
        }
        if let Message::NoteOn { key, .. } = message {
            down.insert((channel, key), presses.len());
            presses.push(Press { index, track, channel, key, start_seconds: seconds, end_seconds: f64::INFINITY });
        }
    }
    presses
}

/// Ends each note that has no end where its channel's next note starts, or else with the song.
/// Says how many there were.
pub fn end_endless_notes(events: &mut Vec<Event>, song_seconds: f64) -> usize {
    let presses = presses(events);
    let mut ends = Vec::new();
    for (index, press) in presses.iter().enumerate().filter(|(_, press)| press.end_seconds.is_infinite()) {
        let is_next = |later: &&Press| later.channel == press.channel && later.start_seconds > press.start_seconds;
        let seconds = presses[index..].iter().find(is_next).map_or(song_seconds, |next| next.start_seconds);
        let message = Message::NoteOff { key: press.key };
        ends.push(Event { seconds, track: press.track, channel: press.channel, message });
    }
    let count = ends.len();
    events.extend(ends);
    events.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    count
}
