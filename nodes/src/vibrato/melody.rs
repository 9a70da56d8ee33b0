use melisma_engine::prelude::*;

use melisma_engine::Quantity;

use crate::signals::{Note, Pitch};

declare! {
    /// A melody written in the patch, or one held note.
    Melody as "melody";
    /// Notes such as `"C4 E4:0.5 r G4:2"`: a name or a frequency, or `r` for a rest, and after a
    /// colon the beats if not 1. With none, `pitch` is held.
    NOTES = Text("notes", "");
    /// The note to hold when there are no `notes`.
    PITCH = Knob("pitch", Unit::Hz, 440.0, 40.0..=2000.0);
    /// Beats a minute.
    TEMPO = Setting("tempo", Unit::Plain, 90.0, 1.0..=1000.0);
    /// Starts again after a breath. A render lasts for one pass unless told otherwise.
    REPEAT = Flag("repeat", true);
    /// The note that is sounding.
    OUT = Output<Note>("out");
}

const BREATH_SECONDS: f64 = 0.4;
const BEATS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;
/// The frequency that stands for a rest.
const REST: f32 = 0.0;

struct WrittenNote {
    end_seconds: f64,
    hz: f32,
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

/// The frequency and the beats of one word.
fn parse_word(word: &str) -> Result<(f32, f64), String> {
    let (name, beats) = word.split_once(':').unwrap_or((word, "1"));
    let hz = parse_hz(name)?;
    match parse_number(beats, Unit::Plain) {
        Some(beats) if BEATS.contains(&beats) => Ok((hz, beats)),
        _ => Err(format!("`{word}` needs a number of beats after its colon, such as 0.5 or 1/3")),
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
        for word in words(setup.text(NOTES)) {
            let (hz, beats) = parse_word(word).map_err(|cause| Refusal::new(NOTES.name(), cause))?;
            end_seconds += beats * 60.0 / setup.number(TEMPO);
            notes.push(WrittenNote { end_seconds, hz });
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
        let pitch = io.knob(PITCH);
        let mut output = io.write(OUT);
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
        }
    }
}
