//! Finds the notes that are held under a vibrato.
//!
//! A *swing* goes from one turn of the pitch to the next, so it is half a cycle. A vibrato is a run of
//! swings that are alike in length and in width. Swings of like width share their middle, which is what
//! makes them one note. A step, a scoop or a single ornament is no such run, and stays in the melody.

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::RangeInclusive;

use super::grid::UNVOICED;
use super::turns::{Turn, TurnFinder};
use crate::dsp::interpolate::lerp;
use crate::dsp::ring::Ring;

/// A vibrato has two whole cycles. A swing less will do if they are very even, and one cycle if it takes up
/// the vibrato of the note before.
const SWINGS_TO_BEGIN: usize = 4;
const EVEN_SWINGS_TO_BEGIN: usize = 3;
const SWINGS_TO_RESUME: usize = 2;
/// A vibrato can be taken up again for this many of its swings after it has broken off.
const REMEMBERED_SWINGS: f32 = 8.0;
/// Smaller wiggles are jitter. Within a vibrato, so are those under a share of its width.
const LEAST_WIDTH_SEMITONES: f32 = 0.1;
const LEAST_WIDTH_SHARE: f32 = 0.15;
/// How much two swings in a row may differ. A step of a semitone makes one of them wider by that much.
const LENGTH_RATIO: f32 = 1.7;
const WIDTH_RATIO: f32 = 2.5;
const WIDTH_CHANGE_SEMITONES: f32 = 0.9;
const WIDTH_CHANGE_SHARE: f32 = 0.3;
/// Single swings may be this much wider than the widest vibrato.
const WIDE_MARGIN: f32 = 1.25;
/// Turns are sought in the mean of this many points, since a low voice's pitch jitters from one to the next.
const SMOOTHED_POINTS: usize = 5;
/// The same for very even swings, and for a swing and the vibrato that it takes up.
const EVEN_LENGTH_RATIO: f32 = 1.3;
const EVEN_WIDTH_RATIO: f32 = 1.6;
/// The mean distance from the middle, against the greatest, is 0.64 for a sinusoid and 1 for two flat notes.
const MOST_DWELL: f32 = 0.78;
/// Single swings may be this much longer than those of the slowest vibrato.
const SLOW_MARGIN: f32 = 1.15;
/// The fastest vibrato is three times the slowest, and at least this.
const FASTEST_HZ: f32 = 12.0;
/// A vibrato has ended once the pitch is this many widths from its middle, or has not turned for so many swings.
const STRAY_WIDTHS: f32 = 0.8;
const OVERDUE_SWINGS: f32 = 2.2;

#[derive(Clone, Copy)]
struct Point {
    semitones: f32,
    deviation: f32,
    /// Known between two turns of a vibrato.
    measures: Option<SwingMeasures>,
}

impl Point {
    fn new(semitones: f32) -> Self {
        Self { semitones, deviation: 0.0, measures: None }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SwingMeasures {
    pub rate_hz: f32,
    /// Each way from the centre.
    pub extent_semitones: f32,
}

#[derive(Clone, Copy)]
struct Swing {
    from: Turn,
    to: Turn,
    /// The note's centre line at each end.
    from_centre: f32,
    to_centre: f32,
}

impl Swing {
    fn new(from: Turn, to: Turn) -> Self {
        let middle = (from.semitones + to.semitones) / 2.0;
        Self { from, to, from_centre: middle, to_centre: middle }
    }

    /// In steps.
    fn length(&self) -> f32 {
        (self.to.number - self.from.number) as f32
    }

    /// In semitones, from peak to trough.
    fn width(&self) -> f32 {
        (self.to.semitones - self.from.semitones).abs()
    }

    fn is_like(&self, other: &Self, length_ratio: f32, width_ratio: f32) -> bool {
        let is_within = |ratio: f32, a: f32, b: f32| a.max(b) <= ratio * a.min(b);
        is_within(length_ratio, self.length(), other.length())
            && is_within(width_ratio, self.width(), other.width())
            && (self.width() - other.width()).abs() <= WIDTH_CHANGE_SEMITONES.max(WIDTH_CHANGE_SHARE * self.width())
    }

    fn holds(&self, semitones: f32, centre: f32) -> bool {
        (semitones - centre).abs() <= STRAY_WIDTHS * self.width()
    }
}

pub(crate) struct VibratoFinder {
    points: Ring<Point>,
    step_seconds: f32,
    /// The lengths in steps that a swing may have.
    lengths: RangeInclusive<f32>,
    turns: TurnFinder,
    last_turn: Option<Turn>,
    /// The latest swings, as far back as they are alike.
    run: Vec<Swing>,
    is_vibrato: bool,
    /// The last swing of the last vibrato.
    remembered: Option<Swing>,
}

impl VibratoFinder {
    /// The steps that it takes to be sure of a point, however the vibrato starts.
    pub fn steps_to_be_sure(step_seconds: f32, slowest_hz: f32) -> usize {
        (SWINGS_TO_BEGIN as f32 * 0.5 / slowest_hz / step_seconds).ceil() as usize
    }

    fn kept(step_seconds: f32, slowest_hz: f32, oldest_age: usize) -> usize {
        oldest_age + 2 * Self::steps_to_be_sure(step_seconds, slowest_hz) + 2
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(step_seconds: f32, slowest_hz: f32, oldest_age: usize) -> usize {
        Ring::<Point>::heap_bytes(Self::kept(step_seconds, slowest_hz, oldest_age))
            + SWINGS_TO_BEGIN * size_of::<Swing>()
    }

    /// It can be asked about points that are up to `oldest_age` steps old.
    pub fn new(step_seconds: f32, slowest_hz: f32, oldest_age: usize) -> Self {
        let steps_in_a_swing = |hz: f32| 0.5 / hz / step_seconds;
        let fastest_hz = FASTEST_HZ.max(3.0 * slowest_hz);
        Self {
            points: Ring::filled(Self::kept(step_seconds, slowest_hz, oldest_age), Point::new(UNVOICED)),
            step_seconds,
            lengths: steps_in_a_swing(fastest_hz)..=SLOW_MARGIN * steps_in_a_swing(slowest_hz),
            turns: TurnFinder::default(),
            last_turn: None,
            run: Vec::with_capacity(SWINGS_TO_BEGIN),
            is_vibrato: false,
            remembered: None,
        }
    }

    /// The vibrato in semitones, so many steps before the newest point.
    pub fn deviation(&self, age: usize) -> f32 {
        self.points[self.points.newest() - age].deviation
    }

    /// The pitch without its vibrato there.
    pub fn melody(&self, age: usize) -> f32 {
        let point = self.points[self.points.newest() - age];
        point.semitones - point.deviation
    }

    /// The vibrato's rate and extent there, if there is one.
    pub fn measures(&self, age: usize) -> Option<SwingMeasures> {
        self.points[self.points.newest() - age].measures
    }

    /// Takes the next point. A swing of more than `widest_semitones` each way is a trill.
    pub fn push(&mut self, semitones: f32, widest_semitones: f32) {
        self.points.push(Point::new(semitones));
        if semitones.is_nan() {
            self.turns = TurnFinder::default();
            self.last_turn = None;
            self.run.clear();
            self.is_vibrato = false;
            return;
        }
        let width = self.last_swing_of_vibrato().map_or(0.0, |swing| swing.width());
        let least_semitones = LEAST_WIDTH_SEMITONES.max(LEAST_WIDTH_SHARE * width);
        if let Some(point) = self.smoothed_point()
            && let Some(turn) = self.turns.next(point, least_semitones)
            && let Some(turn_before) = self.last_turn.replace(turn)
        {
            self.add_swing(Swing::new(turn_before, turn), widest_semitones);
        }
        self.follow_open_swing();
    }

    /// The newest point that has voiced neighbours enough to be smoothed.
    fn smoothed_point(&self) -> Option<Turn> {
        let newest = self.points.newest();
        let sum: f32 = (0..SMOOTHED_POINTS).map(|age| self.points[newest - age].semitones).sum();
        let semitones = sum / SMOOTHED_POINTS as f32;
        (!semitones.is_nan()).then_some(Turn { number: newest - SMOOTHED_POINTS / 2, semitones })
    }

    fn last_swing_of_vibrato(&self) -> Option<Swing> {
        self.run.last().copied().filter(|_| self.is_vibrato)
    }

    fn add_swing(&mut self, mut swing: Swing, widest_semitones: f32) {
        let could_be_vibrato = self.lengths.contains(&swing.length())
            && swing.width() <= WIDE_MARGIN * 2.0 * widest_semitones
            && self.mean_distance(&swing) <= MOST_DWELL * swing.width() / 2.0;
        let goes_on = self.run.last().is_some_and(|last| last.is_like(&swing, LENGTH_RATIO, WIDTH_RATIO));
        if !could_be_vibrato || !goes_on {
            self.end_run();
        }
        if !could_be_vibrato {
            return;
        }
        // The mean of two middles stays level while a vibrato grows.
        if let Some(last) = self.run.last_mut() {
            last.to_centre = (last.to_centre + swing.from_centre) / 2.0;
            swing.from_centre = last.to_centre;
        }
        if self.run.len() == SWINGS_TO_BEGIN {
            self.run.remove(0);
        }
        self.run.push(swing);

        if !self.is_vibrato && (self.run.len() == SWINGS_TO_BEGIN || self.is_even() || self.resumes()) {
            self.is_vibrato = true;
            self.lead_in(self.run[0]);
        }
        if self.is_vibrato {
            self.remembered = Some(swing);
            for position in 0..self.run.len() {
                self.mark_swing(self.run[position]);
            }
        }
    }

    /// From the swing's middle, in semitones.
    fn mean_distance(&self, swing: &Swing) -> f32 {
        let middle = (swing.from.semitones + swing.to.semitones) / 2.0;
        let numbers = swing.from.number..swing.to.number;
        numbers.map(|number| (self.points[number].semitones - middle).abs()).sum::<f32>() / swing.length()
    }

    fn is_even(&self) -> bool {
        let are_even = |pair: &[Swing]| pair[0].is_like(&pair[1], EVEN_LENGTH_RATIO, EVEN_WIDTH_RATIO);
        self.run.len() >= EVEN_SWINGS_TO_BEGIN && self.run.windows(2).all(are_even)
    }

    fn resumes(&self) -> bool {
        let Some(earlier) = self.remembered else { return false };
        let pause_steps = self.run[0].from.number.saturating_sub(earlier.to.number) as f32;
        self.run.len() >= SWINGS_TO_RESUME
            && pause_steps <= REMEMBERED_SWINGS * earlier.length()
            && self.run.iter().all(|swing| swing.is_like(&earlier, EVEN_LENGTH_RATIO, EVEN_WIDTH_RATIO))
    }

    /// Until the next turn is found, the vibrato is taken to go on round the same centre.
    fn follow_open_swing(&mut self) {
        let Some(last) = self.last_swing_of_vibrato() else { return };
        let newest = self.points.newest();
        let is_overdue = (newest - last.to.number) as f32 > OVERDUE_SWINGS * last.length();
        if is_overdue || !last.holds(self.points[newest].semitones, last.to_centre) {
            return self.end_run();
        }
        for number in last.to.number..=newest {
            self.centre_on(number, last.to_centre);
        }
    }

    fn end_run(&mut self) {
        if let Some(last) = self.last_swing_of_vibrato() {
            for number in last.to.number..=self.points.newest() {
                self.points[number].deviation = fading(last.to, last.to_centre, last.length(), number);
            }
        }
        self.run.clear();
        self.is_vibrato = false;
    }

    /// Marks what comes before the first turn of a vibrato.
    fn lead_in(&mut self, first: Swing) {
        let earliest = first.from.number - (OVERDUE_SWINGS / 2.0 * first.length()) as usize;
        let before = (earliest..first.from.number).rev();
        let outside = before.clone().find(|&number| !first.holds(self.points[number].semitones, first.from_centre));
        let starts_with_the_voice = outside.is_some_and(|number| self.points[number].semitones.is_nan());
        for number in before {
            if self.points[number].semitones.is_nan() {
                break;
            }
            if starts_with_the_voice {
                self.centre_on(number, first.from_centre);
            } else {
                self.points[number].deviation += fading(first.from, first.from_centre, first.length(), number);
            }
        }
    }

    fn mark_swing(&mut self, swing: Swing) {
        // Jitter hardly moves the mean distance from the middle, as it would the peaks.
        let extent_semitones = self.mean_distance(&swing) * FRAC_PI_2;
        let measures = SwingMeasures { rate_hz: 0.5 / (swing.length() * self.step_seconds), extent_semitones };
        for number in swing.from.number..=swing.to.number {
            let share = (number - swing.from.number) as f32 / swing.length();
            self.centre_on(number, lerp(swing.from_centre, swing.to_centre, share));
            self.points[number].measures = Some(measures);
        }
    }

    fn centre_on(&mut self, number: usize, centre: f32) {
        let point = &mut self.points[number];
        point.deviation = point.semitones - centre;
    }
}

/// The deviation beside a vibrato's outermost turn: it comes back to 0 in a quarter of a cycle.
fn fading(turn: Turn, centre: f32, swing_steps: f32, number: usize) -> f32 {
    let swings_away = number.abs_diff(turn.number) as f32 / swing_steps;
    if swings_away < 0.5 { (turn.semitones - centre) * (PI * swings_away).cos() } else { 0.0 }
}
