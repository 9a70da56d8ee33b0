//! Writes a sung line as a standard MIDI file of one track.

/// At the default tempo of 120, a tick is a millisecond.
const TICKS_A_BEAT: u16 = 500;
const TICKS_A_SECOND: f64 = 1000.0;
const VELOCITY: u8 = 96;
const BEND_RANGE_SEMITONES: u8 = 2;
const BEND_CENTRE: f64 = 8192.0;
const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;
const CONTROLLER: u8 = 0xb0;
const BEND: u8 = 0xe0;
const END_OF_TRACK: [u8; 4] = [0, 0xff, 0x2f, 0];

pub struct SungNote {
    pub start: f64,
    pub end: f64,
    /// A MIDI number with a fraction.
    pub key: f64,
}

/// `curve` has times and keys, in order. Those within a note become its pitch bend.
pub fn write(notes: &[SungNote], curve: &[(f64, f64)]) -> Vec<u8> {
    let mut events: Vec<(f64, [u8; 3])> = Vec::new();
    if !curve.is_empty() {
        // Registered parameter 0 is the range of the bend.
        events.extend(
            [[101, 0], [100, 0], [6, BEND_RANGE_SEMITONES]].map(|[number, value]| (0.0, [CONTROLLER, number, value])),
        );
    }
    for note in notes {
        let key = note.key.round().clamp(0.0, 127.0);
        let first = curve.partition_point(|&(seconds, _)| seconds < note.start);
        let within = curve[first..].iter().take_while(|(seconds, _)| *seconds < note.end);
        let mut bends = within.map(|&(seconds, sung)| (seconds, bend(sung - key)));
        events.extend(bends.next().map(|(_, bend)| (note.start, bend)));
        events.push((note.start, [NOTE_ON, key as u8, VELOCITY]));
        events.extend(bends);
        events.push((note.end, [NOTE_OFF, key as u8, 0]));
    }
    let mut track = Vec::new();
    let mut last_tick = 0;
    for (seconds, message) in events {
        let tick = ((seconds * TICKS_A_SECOND).round() as u32).max(last_tick);
        push_variable_length(tick - last_tick, &mut track);
        track.extend(message);
        last_tick = tick;
    }
    track.extend(END_OF_TRACK);
    let header = b"MThd\0\0\0\x06\0\0\0\x01";
    [header, &TICKS_A_BEAT.to_be_bytes()[..], b"MTrk", &(track.len() as u32).to_be_bytes(), &track].concat()
}

fn bend(semitones: f64) -> [u8; 3] {
    let share = semitones / f64::from(BEND_RANGE_SEMITONES);
    let value = (BEND_CENTRE * (1.0 + share)).round().clamp(0.0, 2.0 * BEND_CENTRE - 1.0) as u16;
    [BEND, (value & 0x7f) as u8, (value >> 7) as u8]
}

/// Seven bits a byte, with the top bit set in all but the last.
fn push_variable_length(number: u32, bytes: &mut Vec<u8>) {
    for shift in [21, 14, 7].into_iter().filter(|shift| number >> shift > 0) {
        bytes.push(0x80 | (number >> shift) as u8);
    }
    bytes.push((number & 0x7f) as u8);
}
