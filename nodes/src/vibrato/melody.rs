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

pub struct Melody {
    /// When each note ends, and its frequency.
    notes: Vec<(f64, f32)>,
    period: Option<f64>,
}

/// The frequency and the beats of one word.
fn parse(word: &str) -> Result<(f32, f64), String> {
    let (name, beats) = word.split_once(':').unwrap_or((word, "1"));
    let number = |text: &str, unit: Unit| Quantity::parse(text).ok()?.to(unit, f64::NAN);
    let is_sung = |hz: &f32| (Pitch::LOWEST_HZ..=Pitch::HIGHEST_HZ).contains(hz);
    let hz = if matches!(name, "r" | "R" | "-") {
        Some(0.0)
    } else {
        number(name, Unit::Hz).map(|hz| hz as f32).filter(is_sung)
    };
    let hz = hz.ok_or_else(|| format!("`{name}` is not a note from E1 to B6, a frequency, or `r` for a rest"))?;
    let beats = number(beats, Unit::Plain).filter(|beats| (1e-3..=1e3).contains(beats));
    Ok((hz, beats.ok_or_else(|| format!("`{word}` needs a number of beats after its colon, such as 0.5 or 1/3"))?))
}

impl Node for Melody {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (mut notes, mut end) = (Vec::new(), 0.0);
        for word in setup.text(NOTES).split_whitespace().filter(|word| *word != "|") {
            let (hz, beats) = parse(word).map_err(|cause| Refusal::new(NOTES.name(), cause))?;
            end += beats * 60.0 / setup.number(TEMPO);
            notes.push((end, hz));
        }
        setup.reserve(NOTES.name(), size_of_val(&notes[..]))?;
        if !notes.is_empty() {
            setup.set_length(end + BREATH_SECONDS);
        }
        Ok(Self { notes, period: setup.flag(REPEAT).then_some(end + BREATH_SECONDS) })
    }

    fn process(&mut self, io: Io) {
        let (pitch, mut output) = (io.knob(PITCH), io.write(OUT));
        for frame in 0..io.frames() {
            let time = self.period.map_or(io.seconds(frame), |period| io.seconds(frame) % period);
            let index = self.notes.partition_point(|&(end, _)| end <= time);
            let hz =
                if self.notes.is_empty() { pitch.at(frame) } else { self.notes.get(index).map_or(0.0, |note| note.1) };
            *output.emit(frame) = Note { number: index as u32 + 1, hz, level: 1.0 };
        }
    }
}
