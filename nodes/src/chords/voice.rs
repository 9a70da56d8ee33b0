use melisma_engine::prelude::*;

use crate::signals::{Chord, Note};

declare! {
    /// One singer's part of a run of chords. Give it to `copies` of a subpatch, with
    /// `voice = "$index"` and `voices = "$count"`, and each note gets a singer.
    ///
    /// A held note keeps its singer. New notes go to the free singers, the highest note to the
    /// first. If none is free, the oldest note gives way.
    ChordVoice as "chord_voice";
    /// The chords, as from an `input` with `signal = "chords"`.
    IN = Input<Chord>("in");
    /// Which singer this is, counted from 0.
    VOICE = Setting("voice", Unit::Plain, 0.0, 0.0..=31.0).whole();
    /// How many singers there are.
    VOICES = Setting("voices", Unit::Plain, 4.0, 1.0..=32.0).whole();
    /// This singer's note, or a rest.
    OUT = Output<Note>("out");
}

/// Notes may overlap for this long as one chord gives way to the next.
const HANDOVER_SECONDS: f64 = 0.3;

/// Every singer works out the parts of all, so that they agree without a wire between them.
pub struct ChordVoice {
    voice: usize,
    /// The number of each singer's note.
    parts: Vec<Option<u32>>,
    last_chord: Chord,
    crowded_seconds: f64,
    /// The size of the largest chord that has lasted with too few singers.
    most_notes_missed: usize,
}

impl Node for ChordVoice {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let voice = setup.count(VOICE);
        let voices = setup.count(VOICES);
        if voice >= voices {
            return Err(Refusal::new(VOICE.name(), format!("of {voices} voices, the last is {}", voices - 1)));
        }
        Ok(Self {
            voice,
            parts: vec![None; voices],
            last_chord: Chord::default(),
            crowded_seconds: 0.0,
            most_notes_missed: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let chord = input.at(frame);
            if *chord != self.last_chord {
                self.share_out(chord);
            }
            self.watch_for_crowding(chord, io.clock().frame_seconds());
            let sung = chord.notes().iter().find(|note| Some(note.number) == self.parts[self.voice]);
            *output.emit(frame) = sung.copied().unwrap_or_default();
        }
    }

    fn remark(&self) -> Option<Remark> {
        let voices = self.parts.len();
        let message = format!(
            "a chord has {} notes, and there are only {voices} voices to sing them; raise `voices`",
            self.most_notes_missed
        );
        (self.voice == 0 && self.most_notes_missed > 0).then_some(Remark::Warning(message))
    }
}

fn position_in(chord: &Chord, number: Option<u32>) -> Option<usize> {
    chord.notes().iter().position(|note| Some(note.number) == number)
}

impl ChordVoice {
    fn share_out(&mut self, chord: &Chord) {
        let mut highest_first = [Note::default(); Chord::MOST_NOTES];
        let mut new_count = 0;
        for note in chord.notes().iter().filter(|note| position_in(&self.last_chord, Some(note.number)).is_none()) {
            highest_first[new_count] = *note;
            new_count += 1;
        }
        highest_first[..new_count].sort_unstable_by(|a, b| b.hz.total_cmp(&a.hz).then(a.number.cmp(&b.number)));
        let mut is_given_anew = [false; Chord::MOST_NOTES];
        for note in &highest_first[..new_count] {
            // A free singer's note has no position, which comes before that of the oldest.
            let others = (0..self.parts.len()).filter(|&singer| !is_given_anew[singer]);
            let Some(singer) = others.min_by_key(|&singer| position_in(chord, self.parts[singer])) else { break };
            self.parts[singer] = Some(note.number);
            is_given_anew[singer] = true;
        }
        for part in &mut self.parts {
            part.take_if(|number| position_in(chord, Some(*number)).is_none());
        }
        self.last_chord = *chord;
    }

    fn watch_for_crowding(&mut self, chord: &Chord, frame_seconds: f64) {
        let count = chord.notes().len();
        self.crowded_seconds = if count > self.parts.len() { self.crowded_seconds + frame_seconds } else { 0.0 };
        if self.crowded_seconds > HANDOVER_SECONDS {
            self.most_notes_missed = self.most_notes_missed.max(count);
        }
    }
}
