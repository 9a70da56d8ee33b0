use melisma_engine::prelude::*;

use melisma_engine::Quantity;

use crate::signals::{Note, Pitch};

declare! {
    /// A melody written in the patch, or one held note.
    Melody as "melody";
    /// Notes such as `"C4 E4:0.5 r G4:2"`: a name or a frequency, or `r` for a rest, and after a
    /// colon the beats if not 1. A vowel may follow another colon, as in `C4:o E4:0.5:i`, and holds
    /// until the next. With no notes, `note` is held.
    NOTES = Text("notes", "");
    /// The note to hold when there are no `notes`.
    NOTE = Knob("note", Unit::Hz, 440.0, 40.0..=2000.0);
    /// The vowel until the notes name one: 0 to 4 for a, e, i, o and u.
    FIRST_VOWEL = Knob("first_vowel", Unit::Plain, 0.0, 0.0..=4.0);
    /// Beats a minute.
    TEMPO = Setting("tempo", Unit::Plain, 90.0, 1.0..=1000.0);
    /// Starts again after a breath. A render lasts for one pass unless told otherwise.
    REPEAT = Flag("repeat", true);
    /// The note that is sounding.
    OUT = Output<Note>("out");
    /// Its vowel, for the node `vowel`. In a rest it changes halfway.
    VOWEL = Output<Control>("vowel");
}

const BREATH_SECONDS: f64 = 0.4;
const BEATS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;
/// The frequency that stands for a rest.
const REST: f32 = 0.0;
const VOWELS: [&str; 5] = ["a", "e", "i", "o", "u"];

struct WrittenNote {
    start_seconds: f64,
    end_seconds: f64,
    hz: f32,
    /// A place in `VOWELS`.
    vowel: Option<usize>,
}

pub struct Melody {
    notes: Vec<WrittenNote>,
    period_seconds: Option<f64>,
}

/// A word for each note or rest. Bar lines are only for the reader.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().filter(|word| *word != "|")
}

fn parse_number(text: &str, unit: Unit) -> Option<f64> {
    // Neither a pitch nor a count of beats depends on the sample rate.
    Quantity::parse(text).ok()?.to(unit, f64::NAN)
}

fn parse_hz(name: &str) -> Result<f32, String> {
    if matches!(name, "r" | "R" | "-") {
        return Ok(REST);
    }
    match parse_number(name, Unit::Hz) {
        Some(hz) if (Pitch::LOWEST_HZ..=Pitch::HIGHEST_HZ).contains(&(hz as f32)) => Ok(hz as f32),
        _ => Err(format!("`{name}` is not a note from E1 to B6, a frequency, or `r` for a rest")),
    }
}

/// A word without its vowel, and that vowel.
fn split_vowel(word: &str) -> (&str, Option<usize>) {
    let (rest, last) = word.rsplit_once(':').unwrap_or((word, ""));
    match VOWELS.iter().position(|vowel| vowel.eq_ignore_ascii_case(last)) {
        Some(vowel) => (rest, Some(vowel)),
        None => (word, None),
    }
}

/// The frequency and the beats of a word that has no vowel.
fn parse_word(word: &str) -> Result<(f32, f64), String> {
    let (name, beats) = word.split_once(':').unwrap_or((word, "1"));
    let hz = parse_hz(name)?;
    match parse_number(beats, Unit::Plain) {
        Some(beats) if BEATS.contains(&beats) => Ok((hz, beats)),
        _ if VOWELS.iter().any(|vowel| beats.starts_with(&format!("{vowel}:"))) => {
            Err(format!("in `{word}` the beats must come before the vowel, as in `C4:2:a`"))
        }
        _ => Err(format!(
            "`{word}` needs a number of beats after its colon, such as 0.5 or 1/3, or a vowel: a, e, i, o or u"
        )),
    }
}

/// Whole numbers in this range are more likely to be MIDI's than to be meant in Hz.
const SUNG_MIDI_NOTES: std::ops::RangeInclusive<u32> = 36..=96;

fn midi_note_name(number: u32) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    format!("{}{}", NAMES[number as usize % 12], number / 12 - 1)
}

/// A warning if every note is a bare number that could be a MIDI note.
fn doubt_numbers(text: &str) -> Option<String> {
    let names =
        words(text).map(|word| word.split(':').next().unwrap_or(word)).filter(|name| parse_hz(name) != Ok(REST));
    let as_midi_note = |name: &str| name.parse().ok().filter(|number| SUNG_MIDI_NOTES.contains(number));
    let first = *names.map(as_midi_note).collect::<Option<Vec<u32>>>()?.first()?;
    let name = midi_note_name(first);
    Some(format!("these numbers are frequencies in Hz; for MIDI note {first} write `{name}`, or keep `{first}Hz`"))
}

impl Node for Melody {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let count = words(setup.text(NOTES)).count();
        setup.reserve(NOTES.name(), count * size_of::<WrittenNote>())?;
        let mut notes = Vec::with_capacity(count);
        let mut end_seconds = 0.0;
        let mut vowel = None;
        for (word, new_vowel) in words(setup.text(NOTES)).map(split_vowel) {
            let (hz, beats) = parse_word(word).map_err(|cause| Refusal::new(NOTES.name(), cause))?;
            let start_seconds = end_seconds;
            vowel = new_vowel.or(vowel);
            end_seconds += beats * 60.0 / setup.number(TEMPO);
            notes.push(WrittenNote { start_seconds, end_seconds, hz, vowel });
        }
        if let Some(warning) = doubt_numbers(setup.text(NOTES)) {
            setup.warn(NOTES.name(), warning);
        }
        let pass_seconds = end_seconds + BREATH_SECONDS;
        if !notes.is_empty() {
            setup.set_length(pass_seconds);
        }
        Ok(Self { notes, period_seconds: setup.flag(REPEAT).then_some(pass_seconds) })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.knob(NOTE);
        let first_vowel = io.knob(FIRST_VOWEL);
        let mut output = io.write(OUT);
        let mut vowel = io.control_out(VOWEL);
        for frame in 0..io.frames() {
            let mut seconds = io.take_time(frame).seconds;
            if let Some(period_seconds) = self.period_seconds {
                seconds %= period_seconds;
            }
            let index = self.notes.partition_point(|note| note.end_seconds <= seconds);
            let hz = match self.notes.get(index) {
                Some(note) => note.hz,
                None if self.notes.is_empty() => pitch.at(frame),
                None => REST,
            };
            *output.emit(frame) = Note { number: index as u32 + 1, hz, level: 1.0 };
            vowel[frame] = self.vowel_at(index, seconds).map_or(first_vowel.at(frame), |vowel| vowel as f32);
        }
    }
}

impl Melody {
    /// The first half of a rest lets the last vowel die away, and the second makes the next ready.
    fn vowel_at(&self, index: usize, seconds: f64) -> Option<usize> {
        let note = self.notes.get(index).or(self.notes.last())?;
        let is_late_in_rest = note.hz == REST && seconds > 0.5 * (note.start_seconds + note.end_seconds);
        self.notes.get(index + 1).filter(|_| is_late_in_rest).unwrap_or(note).vowel
    }
}
