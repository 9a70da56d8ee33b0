//! Joins the two stages of the note analysis, and describes each point once the look-ahead has passed it.

use crate::dsp::history::History;
use crate::dsp::notes::{NoteCutter, NoteSpan, PointGrid, SwingMeasures, VibratoFinder};

pub(super) const LONGEST_WINDOW_SECONDS: f64 = 2.0;
/// The first so much of the look-ahead goes to the cutter, and the rest first to the vibrato.
const CUTTING_SECONDS: f64 = 0.3;
const WIDEST_VIBRATO_SEMITONES: f32 = 2.0;
/// No vibrato that has yet to be recognised is likely to reach this far.
const PLAIN_STEP_SEMITONES: f32 = 1.6;
/// A vibrato sweeps the harmonics through the formants, which looks like weak onsets.
const ONSET_SHARE_IN_VIBRATO: f32 = 0.5;
/// A note without an onset differs from the last by at least this share of the tolerance.
const LEAST_STEP_SHARE: f32 = 0.7;
/// The trend stays within this, over the window, of the centre: 0.6 semitones for 150 ms. Wider bends are ornaments.
const TREND_SEMITONE_SECONDS: f32 = 0.09;

#[derive(Clone, Copy, Default)]
pub(super) struct NotePoint {
    pub deviation: f32,
    pub swing: Option<SwingMeasures>,
    note: Option<NoteHere>,
}

/// A note, as it is known at one of its points. Pitches are in semitones.
#[derive(Clone, Copy)]
pub(super) struct NoteHere {
    /// It differs from one note to the next.
    pub number: usize,
    pub centre: f32,
    /// The median over the window, unless that is too short for one.
    pub trend: Option<f32>,
    /// If not, it is only a slide or a creak so far.
    pub is_held: bool,
    pub seconds_seen_ahead: f32,
    pub is_end_seen: bool,
}

impl NotePoint {
    /// The note of this point or of the next, for an instant so far on the way there.
    pub fn nearer_note(self, next: Self, share: f32) -> Option<NoteHere> {
        if share < 0.5 { self.note.or(next.note) } else { next.note.or(self.note) }
    }
}

/// The sizes of a [`NoteTracker`], which are needed before it is made.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    step_seconds: f32,
    slowest_hz: f32,
    /// The steps that each stage waits.
    vibrato_steps: usize,
    cutter_steps: usize,
    kept_steps: usize,
}

impl Sizes {
    pub fn new(grid: &PointGrid, lookahead_steps: usize, slowest_hz: f32) -> Self {
        let spare_steps = lookahead_steps.saturating_sub(grid.steps_in(CUTTING_SECONDS));
        let vibrato_steps = spare_steps.min(VibratoFinder::steps_to_be_sure(grid.step_seconds(), slowest_hz));
        Self {
            step_seconds: grid.step_seconds(),
            slowest_hz,
            vibrato_steps,
            cutter_steps: lookahead_steps - vibrato_steps,
            kept_steps: lookahead_steps + grid.steps_in(2.0 * LONGEST_WINDOW_SECONDS) + 2,
        }
    }

    fn lookahead_steps(&self) -> usize {
        self.vibrato_steps + self.cutter_steps
    }

    pub fn heap_bytes(&self) -> usize {
        VibratoFinder::heap_bytes(self.step_seconds, self.slowest_hz, self.lookahead_steps())
            + NoteCutter::heap_bytes(self.kept_steps)
            + History::<f32>::heap_bytes(self.vibrato_steps + 1)
    }
}

pub(super) struct NoteTracker {
    sizes: Sizes,
    vibrato: VibratoFinder,
    cutter: NoteCutter,
    /// They wait for the vibrato.
    onsets_db: History,
    /// The last point's note, and the points over which its centre was taken.
    last: Option<(NoteHere, NoteSpan)>,
}

impl NoteTracker {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            sizes,
            vibrato: VibratoFinder::new(sizes.step_seconds, sizes.slowest_hz, sizes.lookahead_steps()),
            cutter: NoteCutter::new(sizes.step_seconds, sizes.cutter_steps, sizes.kept_steps),
            onsets_db: History::new(sizes.vibrato_steps + 1),
            last: None,
        }
    }

    /// Takes the newest point, and describes the one that the look-ahead has now passed.
    pub fn advance(&mut self, semitones: f32, onset_db: f32, window_seconds: f32, tolerance: f32) -> NotePoint {
        self.vibrato.push(semitones, WIDEST_VIBRATO_SEMITONES);
        self.onsets_db.push(onset_db);
        let is_in_vibrato = self.vibrato.deviation(self.sizes.vibrato_steps) != 0.0;
        let onset_share = if is_in_vibrato { ONSET_SHARE_IN_VIBRATO } else { 1.0 };
        let melody = self.vibrato.melody(self.sizes.vibrato_steps);
        self.cutter.push(melody, onset_share * self.onsets_db.all()[0], tolerance);

        let now = self.cutter.newest() - self.sizes.cutter_steps;
        self.last = self.cutter.note_at(now).map(|span| (self.describe(span, now, window_seconds, tolerance), span));
        NotePoint {
            deviation: self.vibrato.deviation(self.sizes.lookahead_steps()),
            swing: self.vibrato.measures(self.sizes.lookahead_steps()),
            note: self.last.map(|(note, _)| note),
        }
    }

    fn describe(&self, span: NoteSpan, now: usize, window_seconds: f32, tolerance: f32) -> NoteHere {
        let centre = match self.last {
            Some((last, last_span)) if last_span == span => last.centre,
            _ => self.cutter.pitch_of(span),
        };
        // The cutter may cut at a passing bend, or change its mind about what has already gone out. Without
        // an onset, a note starts only if the pitch has truly moved.
        let is_onset = span.first == now && self.cutter.has_onset(now);
        let goes_on = |&(last, last_span): &(NoteHere, NoteSpan)| {
            let has_moved = (centre - last.centre).abs() >= LEAST_STEP_SHARE * tolerance;
            span.first == last_span.first || !(is_onset || has_moved)
        };
        let is_cut_short = span.last < self.cutter.newest();
        let mut steps_ahead = span.last - now;
        let mut is_end_seen = is_cut_short;
        if !is_cut_short {
            // A rest or a plain step can be seen before the cutter comes to it.
            let goes_on_at = |&age: &usize| (self.vibrato.melody(age) - centre).abs() < PLAIN_STEP_SEMITONES;
            let further_steps = (0..self.sizes.vibrato_steps).rev().take_while(goes_on_at).count();
            steps_ahead += further_steps;
            is_end_seen = further_steps < self.sizes.vibrato_steps;
        }
        let window_steps = (window_seconds / self.sizes.step_seconds) as usize;
        let trend = (window_steps > 0).then(|| self.cutter.pitch_round(span, now, window_steps));
        let reach = (TREND_SEMITONE_SECONDS / window_seconds).max(tolerance / 2.0);
        NoteHere {
            number: self.last.filter(goes_on).map_or(now, |(last, _)| last.number),
            centre,
            trend: trend.map(|trend| trend.clamp(centre - reach, centre + reach)),
            is_held: self.cutter.is_held(span),
            seconds_seen_ahead: (steps_ahead + 1) as f32 * self.sizes.step_seconds,
            is_end_seen,
        }
    }
}
