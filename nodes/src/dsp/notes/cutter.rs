//! Cuts a melody into notes, by the cheapest path through a grid of pitches (Viterbi's search).
//!
//! A path pays for the time that the singer dwells off its pitch, and for each new note. Slides count
//! for little, so a scoop joins its note. An onset makes a new note cheap, and a strong one calls for it.

use super::grid::UNVOICED;
use crate::dsp::ring::Ring;

/// The grid covers every pitch that a wire can carry, in semitones above 1 Hz.
const LOWEST_SEMITONES: f32 = 63.0;
const GRID_SEMITONES: f32 = 0.125;
const GRID_SIZE: usize = 592;

/// A new note costs as much as dwelling off the pitch for this long.
const NEW_NOTE_SECONDS: f32 = 0.045;
/// Beyond the tolerance, a pitch is wholly off the note after this much more.
const EDGE_SEMITONES: f32 = 0.4;
/// Within the tolerance, a pitch pays this times its squared distance. So a small step parts two long notes.
const NEAR_COST: f32 = 0.55;
/// What even a slide pays for each semitone, up to a limit. It puts a border midway between two notes.
const SLIDE_COST_A_SEMITONE: f32 = 0.08;
const FARTHEST_SEMITONES: f32 = 5.0;
/// A pitch that moves at this many semitones a second counts for half.
const HALF_STEADY_SPEED: f32 = 9.0;
/// The speed is taken over this long.
const SPEED_SECONDS: f32 = 0.017;
/// An onset of this strength in dB makes a new note free.
const FREE_ONSET_DB: f32 = 5.5;
/// The most that an onset takes off, in costs of a new note.
const MOST_DISCOUNT: f32 = 1.3;
/// A note lasts at least this long, unless the voice does not.
const SHORTEST_SECONDS: f32 = 0.068;
const SHORTEST_SYLLABLE_SECONDS: f32 = 0.12;
/// A short first note is often a scoop, so what follows it costs this many new notes. Live there is no time for doubt.
const LONGEST_SCOOP_SECONDS: f32 = 0.2;
const SCOOP_PRICE: f32 = 1.5;
const LONGEST_RELEASE_SECONDS: f32 = 0.1;
const LEAST_HELD_SECONDS: f32 = 0.02;
/// A median is taken of at most this many points, spread evenly.
const MOST_VOTES: usize = 128;

#[derive(Clone, Copy)]
struct Point {
    semitones: f32,
    /// From 0 on a quick slide to 1 on a level pitch.
    steadiness: f32,
    /// If a note starts here, the one before it starts there. For the first of a voiced stretch, it is here too.
    start_before: usize,
    /// Whether an onset pays for most of a new note here.
    has_onset: bool,
}

/// The points of one note, by their numbers. The last is the last that has been heard.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NoteSpan {
    pub first: usize,
    pub last: usize,
}

/// The cheapest path that ends on one pitch of the grid.
#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    /// The steps since its last note started.
    age: u32,
}

pub(crate) struct NoteCutter {
    step_seconds: f32,
    points: Ring<Point>,
    paths: Vec<Path>,
    /// For each point, where its note starts on the cheapest path so far.
    starts: Ring<usize>,
    revised_steps: usize,
}

impl NoteCutter {
    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(kept_steps: usize) -> usize {
        Ring::<Point>::heap_bytes(kept_steps) + Ring::<usize>::heap_bytes(kept_steps) + GRID_SIZE * size_of::<Path>()
    }

    /// It revises the notes of its newest `revised_steps`, and keeps `kept_steps` in all.
    pub fn new(step_seconds: f32, revised_steps: usize, kept_steps: usize) -> Self {
        Self {
            step_seconds,
            points: Ring::filled(
                kept_steps,
                Point { semitones: UNVOICED, steadiness: 0.0, start_before: 0, has_onset: false },
            ),
            paths: vec![Path { cost: 0.0, age: 0 }; GRID_SIZE],
            starts: Ring::filled(kept_steps, 0),
            revised_steps,
        }
    }

    /// The number of the newest point.
    pub fn newest(&self) -> usize {
        self.points.newest()
    }

    /// Takes the next point. Pitches within `tolerance` of each other are one note.
    pub fn push(&mut self, semitones: f32, onset_db: f32, tolerance: f32) {
        let was_voiced = !self.points[self.newest()].semitones.is_nan();
        let number = self.newest() + 1;
        let steadiness = self.steadiness_of(semitones);
        self.points.push(Point {
            semitones,
            steadiness,
            start_before: number,
            has_onset: onset_db > FREE_ONSET_DB / 2.0,
        });
        self.starts.push(number);
        if semitones.is_nan() {
            if was_voiced {
                self.revise(number - 1, self.cheapest_ending());
            }
            return;
        }
        if was_voiced {
            self.offer_new_note(onset_db);
        } else {
            self.paths.fill(Path { cost: 0.0, age: 0 });
        }
        self.charge(self.points[number], tolerance);
        self.revise(number, self.cheapest(|_| true));
    }

    fn steadiness_of(&self, semitones: f32) -> f32 {
        let steps = (SPEED_SECONDS / self.step_seconds).round().clamp(1.0, 8.0);
        let earlier = self.points[self.newest() + 1 - steps as usize].semitones;
        let speed = (semitones - earlier) / (steps * self.step_seconds);
        if speed.is_nan() { 0.0 } else { 1.0 / (1.0 + (speed / HALF_STEADY_SPEED).powi(2)) }
    }

    fn cheapest(&self, is_allowed: impl Fn(&Path) -> bool) -> Option<Path> {
        self.paths.iter().copied().filter(is_allowed).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn lasts(&self, path: &Path, seconds: f32) -> bool {
        path.age as f32 * self.step_seconds >= seconds
    }

    /// Once the voice has stopped. A short bend at the very end is the release of the note before it.
    fn cheapest_ending(&self) -> Option<Path> {
        self.cheapest(|path| {
            let has_onset = || self.points[self.newest() - path.age as usize].has_onset;
            self.lasts(path, LONGEST_RELEASE_SECONDS) || (self.lasts(path, SHORTEST_SECONDS) && has_onset())
        })
    }

    fn offer_new_note(&mut self, onset_db: f32) {
        let Some(before) = self.cheapest(|path| self.lasts(path, SHORTEST_SECONDS)) else { return };
        let number = self.newest();
        let start_before = number - before.age as usize;
        self.points[number].start_before = start_before;
        let may_be_scoop =
            !self.lasts(&before, LONGEST_SCOOP_SECONDS) && self.points[start_before - 1].semitones.is_nan();
        let price = if may_be_scoop && self.revised_steps > 0 { SCOOP_PRICE } else { 1.0 };
        // A vowel that opens just after its note has begun is still the same syllable.
        let is_new_syllable = self.lasts(&before, SHORTEST_SYLLABLE_SECONDS);
        let discount = if is_new_syllable { (onset_db / FREE_ONSET_DB).min(MOST_DISCOUNT) } else { 0.0 };
        let fresh = Path { cost: NEW_NOTE_SECONDS * (price - discount), age: 0 };
        // Costs are kept relative to that path's, so that they never grow large.
        for path in &mut self.paths {
            path.cost -= before.cost;
            if fresh.cost < path.cost {
                *path = fresh;
            }
        }
    }

    fn charge(&mut self, point: Point, tolerance: f32) {
        for (place, path) in self.paths.iter_mut().enumerate() {
            let distance = (point.semitones - LOWEST_SEMITONES - place as f32 * GRID_SEMITONES).abs();
            let beyond = (distance - tolerance / 2.0).clamp(0.0, FARTHEST_SEMITONES);
            let near = NEAR_COST * distance.min(tolerance / 2.0).powi(2);
            let dwelling = point.steadiness * (beyond / EDGE_SEMITONES).min(1.0);
            path.cost += self.step_seconds * (near + dwelling + SLIDE_COST_A_SEMITONE * beyond);
            path.age = path.age.saturating_add(1);
        }
    }

    /// Goes back along the path that ends at point `last`, and marks its notes.
    fn revise(&mut self, last: usize, path: Option<Path>) {
        let Some(path) = path else { return };
        let mut start = last + 1 - path.age as usize;
        for number in (self.newest() - self.revised_steps..=last).rev() {
            if number < start {
                start = self.points[start].start_before;
            }
            if number < start {
                break;
            }
            self.starts[number] = start;
        }
    }

    /// The note that a point belongs to, or nothing if it is unvoiced.
    pub fn note_at(&self, number: usize) -> Option<NoteSpan> {
        if self.points[number].semitones.is_nan() {
            return None;
        }
        let first = self.starts[number];
        let later = (number + 1..=self.newest()).take_while(|&later| self.starts[later] == first);
        Some(NoteSpan { first, last: number + later.count() })
    }

    /// The pitch that some points of a note are heard at: their median, in which slides count for little.
    pub fn pitch_of(&self, span: NoteSpan) -> f32 {
        self.median_of(span, |_| 1.0)
    }

    /// The same round one point, whose neighbours count the less the further off they are.
    pub fn pitch_round(&self, note: NoteSpan, number: usize, reach_steps: usize) -> f32 {
        let first = note.first.max(number.saturating_sub(reach_steps));
        let span = NoteSpan { first, last: note.last.min(number + reach_steps) };
        self.median_of(span, |other| 1.0 - other.abs_diff(number) as f32 / (reach_steps + 1) as f32)
    }

    pub fn has_onset(&self, number: usize) -> bool {
        self.points[number].has_onset
    }

    /// Whether the pitch rests anywhere in it, and is not one slide from end to end.
    pub fn is_held(&self, span: NoteSpan) -> bool {
        let mut held_seconds = 0.0;
        (span.first.max(self.points.oldest())..=span.last).any(|number| {
            held_seconds += self.points[number].steadiness * self.step_seconds;
            held_seconds >= LEAST_HELD_SECONDS
        })
    }

    fn median_of(&self, span: NoteSpan, weight_of: impl Fn(usize) -> f32) -> f32 {
        const LEAST_WEIGHT: f32 = 0.05;
        let first = span.first.max(self.points.oldest());
        let stride = (span.last + 1 - first).div_ceil(MOST_VOTES);
        let mut votes = [(0.0, 0.0); MOST_VOTES];
        let mut count = 0;
        for number in (first..=span.last).step_by(stride) {
            let point = self.points[number];
            votes[count] = (point.semitones, (point.steadiness + LEAST_WEIGHT) * weight_of(number));
            count += 1;
        }
        weighted_median(&mut votes[..count])
    }
}

/// Of pairs of a value and its weight.
fn weighted_median(votes: &mut [(f32, f32)]) -> f32 {
    votes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut weight_to_go = votes.iter().map(|&(_, weight)| weight).sum::<f32>() / 2.0;
    for &(value, weight) in votes.iter() {
        weight_to_go -= weight;
        if weight_to_go <= 0.0 {
            return value;
        }
    }
    UNVOICED
}
