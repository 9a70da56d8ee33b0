use melisma_engine::prelude::*;

use crate::signals::{Chord, Note};

declare! {
    /// Builds a chord on each note of a melody.
    NotesAsChord as "chord";
    /// The melody.
    IN = Input<Note>("in");
    /// A row for each note of the chord, with its distance from the melody and its level, such as
    /// `[[0, 1], [4, 0.7], [7, 0.7]]`.
    INTERVALS = Rows("intervals", &[Unit::Semitones, Unit::Ratio]);
    /// The chord, which is empty in a rest.
    OUT = Output<Chord>("out");
}

const WIDEST_SEMITONES: f64 = 48.0;
const LOUDEST: f64 = 100.0;

struct Interval {
    frequency_ratio: f32,
    level: f32,
}

pub struct NotesAsChord {
    intervals: Vec<Interval>,
}

impl Node for NotesAsChord {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let rows = setup.rows::<2>(INTERVALS);
        let is_legal =
            |&[semitones, level]: &[f64; 2]| semitones.abs() <= WIDEST_SEMITONES && (0.0..=LOUDEST).contains(&level);
        if rows.len() > Chord::MOST_NOTES || !rows.iter().all(is_legal) {
            let most = Chord::MOST_NOTES;
            let message = format!(
                "a chord has up to {most} notes, within {WIDEST_SEMITONES} semitones, at levels from 0 to {LOUDEST}"
            );
            return Err(Refusal::new(INTERVALS.name(), message));
        }
        let interval = |&[semitones, level]: &[f64; 2]| Interval {
            frequency_ratio: (semitones / 12.0).exp2() as f32,
            level: level as f32,
        };
        Ok(Self { intervals: rows.iter().map(interval).collect() })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for (frame, root) in input.updates() {
            let note = |(position, interval): (usize, &Interval)| Note {
                number: root.number.wrapping_mul(Chord::MOST_NOTES as u32).wrapping_add(position as u32),
                hz: root.hz * interval.frequency_ratio,
                level: root.level * interval.level,
            };
            *output.emit(frame) = Chord::of(self.intervals.iter().enumerate().map(note).filter(|note| note.hz > 0.0));
        }
    }
}
