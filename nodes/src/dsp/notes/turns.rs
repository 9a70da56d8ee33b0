//! The peaks and troughs of a pitch curve.

#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// The number of its point.
    pub number: usize,
    pub semitones: f32,
}

/// Finds the turns of one voiced stretch, each as soon as the curve has come back from it far enough.
#[derive(Default)]
pub(super) struct TurnFinder {
    /// The highest and the lowest point since the last turn.
    extremes: Option<(Turn, Turn)>,
    /// Unknown at the start of the stretch.
    is_rising: Option<bool>,
}

impl TurnFinder {
    /// Takes the next point. A wiggle under `least_semitones` makes no turn.
    pub fn next(&mut self, point: Turn, least_semitones: f32) -> Option<Turn> {
        let (highest, lowest) = self.extremes.get_or_insert((point, point));
        if point.semitones > highest.semitones {
            *highest = point;
        }
        if point.semitones < lowest.semitones {
            *lowest = point;
        }
        let has_fallen = highest.semitones - point.semitones > least_semitones;
        let has_risen = point.semitones - lowest.semitones > least_semitones;
        let turn = match self.is_rising {
            Some(true) | None if has_fallen => *highest,
            Some(false) | None if has_risen => *lowest,
            _ => return None,
        };
        // Where the stretch starts, the curve has only set out, and has not turned.
        let is_true_turn = self.is_rising.is_some();
        self.is_rising = Some(point.semitones > turn.semitones);
        self.extremes = Some((point, point));
        is_true_turn.then_some(turn)
    }
}
