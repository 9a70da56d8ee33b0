use crate::signals::Pitch;

/// A note ends where the melody leaves its mean by this many semitones.
const STEP_SEMITONES: f32 = 0.7;
/// The least that counts as a held note.
pub(crate) const SHORTEST_SECONDS: f64 = 0.3;
pub(crate) const NO_NOTE: &str = "the sound holds no note of 0.3 s or more";

/// Finds where the notes of a melody begin and end.
#[derive(Default)]
pub(crate) struct NoteSplitter {
    mean_semitones: f32,
    /// Steps in the note so far; 0 between notes.
    pub steps: usize,
}

impl NoteSplitter {
    /// Takes the next step of the melody, and says whether a note ended before it.
    pub fn ends_before(&mut self, melody: Pitch) -> bool {
        let pitch = melody.semitones();
        let has_ended =
            self.steps > 0 && pitch.is_none_or(|pitch| (pitch - self.mean_semitones).abs() > STEP_SEMITONES);
        if has_ended {
            self.steps = 0;
        }
        if let Some(pitch) = pitch {
            self.steps += 1;
            self.mean_semitones += (pitch - self.mean_semitones) / self.steps as f32;
        }
        has_ended
    }
}
