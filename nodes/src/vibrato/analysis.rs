use melisma_engine::prelude::*;

use std::ops::Range;

use super::note_splitter::{NO_NOTE, NoteSplitter, SHORTEST_SECONDS};
use crate::dsp::decibels::ratio_to_db;
use crate::dsp::median::median;
use crate::dsp::vibrato_measure::{USUAL_RATE_HZ, VibratoMeter};
use crate::signals::{Harmonics, Intervals, NoteReport, Pitch};

declare! {
    /// Measures the vibrato of each note as it ends.
    ///
    /// The controls hold the measures of the longest note so far. Fed by a reference input, they
    /// can drive a `vibrato_lfo`.
    VibratoAnalysis as "vibrato_analysis", summary;
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The pitch without its vibrato, from `find_notes` or `split_vibrato`.
    MELODY = Input<Pitch>("melody");
    /// The `notes` of `find_notes`. Without them, a note is 0.3 s or more of a level melody.
    INTERVALS = Input<Intervals>("intervals").optional();
    /// A row for each note, with an empty cell for what cannot be measured. A note of over 20 s is
    /// reported in parts.
    NOTES = Output<NoteReport>("notes");
    /// The pitch in Hz.
    F0 = Output<Control>("f0").measures(Unit::Hz);
    /// The rate in Hz.
    RATE = Output<Control>("rate").measures(Unit::Hz);
    /// The depth in percent of the pitch.
    DEPTH = Output<Control>("depth").measures(Unit::Percent);
    /// The wander of the depth, in percent.
    DEPTH_WANDER = Output<Control>("depth_wander").measures(Unit::Percent);
    /// The drift of the centre, in percent.
    DRIFT = Output<Control>("drift").measures(Unit::Percent);
    /// The wander of the rate, in percent.
    RATE_WANDER = Output<Control>("rate_wander").measures(Unit::Percent);
}

const LONGEST_SECONDS: f64 = 20.0;
const STEP_SECONDS: f64 = 0.004;
/// Ripple is measured on this many partials, where they are within `WEAKEST_DB` of the whole.
const PARTIALS: usize = 16;
const WEAKEST_DB: f32 = -30.0;
/// A note of fewer points cannot be measured.
const FEWEST_POINTS: usize = 8;
/// The slides into and out of a note are left out, as far as they are this many semitones from it.
const SLIDE_SEMITONES: f32 = 0.7;
/// The level of a partial that has not yet been found.
const UNHEARD_DB: f32 = f32::NEG_INFINITY;

/// The levels in dB at one point of a note.
#[derive(Clone, Copy)]
struct Levels {
    whole_db: f32,
    partials_db: [f32; PARTIALS],
}

impl Levels {
    fn lacks_any_of(&self, other: &Self) -> bool {
        self.partials_db.iter().zip(other.partials_db).any(|(&own, other)| own == UNHEARD_DB && other > UNHEARD_DB)
    }

    fn fill_from(&mut self, other: &Self) {
        let own_levels = self.partials_db.iter_mut().chain([&mut self.whole_db]);
        for (own, other) in own_levels.zip(other.partials_db.into_iter().chain([other.whole_db])) {
            if *own == UNHEARD_DB {
                *own = other;
            }
        }
    }
}

pub struct VibratoAnalysis {
    /// One value in this many is kept.
    stride: usize,
    seen_hops: usize,
    hop_seconds: f64,
    splitter: NoteSplitter,
    start_seconds: f64,
    pitches: Vec<f32>,
    levels: Vec<Levels>,
    /// In semitones, and room to find their median.
    melody: Vec<f32>,
    sorted: Vec<f32>,
    meter: VibratoMeter,
    longest: NoteReport,
    is_over: bool,
}

impl Node for VibratoAnalysis {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hop_seconds = setup.hop_of(IN) as f64 * setup.clock().frame_seconds();
        let stride = ((STEP_SECONDS / hop_seconds).round() as usize).max(1);
        let most_points = (LONGEST_SECONDS / (stride as f64 * hop_seconds)) as usize;
        let note_bytes = most_points * (3 * size_of::<f32>() + size_of::<Levels>());
        setup.reserve(IN.name(), note_bytes + VibratoMeter::heap_bytes(most_points))?;
        setup.set_hop(1);
        Ok(Self {
            stride,
            seen_hops: 0,
            hop_seconds,
            splitter: NoteSplitter::default(),
            start_seconds: 0.0,
            pitches: Vec::with_capacity(most_points),
            levels: Vec::with_capacity(most_points),
            melody: Vec::with_capacity(most_points),
            sorted: Vec::with_capacity(most_points),
            meter: VibratoMeter::new(stride as f64 * hop_seconds, most_points),
            longest: NoteReport::default(),
            is_over: false,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let melody = io.read(MELODY);
        let intervals = io.read_optional(INTERVALS);
        let mut notes = io.write(NOTES);
        let mut f0 = io.control_out(F0);
        let mut rate = io.control_out(RATE);
        let mut depth = io.control_out(DEPTH);
        let mut depth_wander = io.control_out(DEPTH_WANDER);
        let mut drift = io.control_out(DRIFT);
        let mut rate_wander = io.control_out(RATE_WANDER);
        for frame in 0..io.frames() {
            self.is_over |= io.is_end(frame);
            let harmonics = input.at(frame);
            let is_point = input.fresh(frame).is_some() && self.count_hop();
            let melody = if harmonics.f0 > 0.0 { *melody.at(frame) } else { Pitch::default() };
            let given = intervals.as_ref().and_then(|intervals| intervals.fresh(frame)?.ended());
            let (has_ended, is_inside) = match &intervals {
                Some(intervals) => {
                    (given.is_some() || !intervals.at(frame).is_inside(), intervals.at(frame).is_inside())
                }
                None => (is_point && self.splitter.ends_before(melody), self.splitter.steps > 0),
            };
            let is_full = self.pitches.len() == self.pitches.capacity();
            if (has_ended || is_full || self.is_over)
                && let Some(report) = self.finish_note(given.map(|note| note.start..note.end))
            {
                *notes.emit(frame) = report;
            }
            if is_point
                && is_inside
                && !self.is_over
                && let Some(semitones) = melody.semitones()
            {
                self.melody.push(semitones);
                self.record(harmonics, io.seconds(frame) + self.hop_seconds);
            }
            f0[frame] = self.longest.f0;
            rate[frame] = self.longest.rate;
            depth[frame] = self.longest.depth;
            depth_wander[frame] = self.longest.depth_wander;
            drift[frame] = self.longest.drift;
            rate_wander[frame] = self.longest.rate_wander;
        }
    }

    fn remark(&self) -> Option<Remark> {
        (self.longest.f0 == 0.0).then(|| Remark::Failure(NO_NOTE.to_owned()))
    }
}

impl VibratoAnalysis {
    /// Counts a fresh value, and says whether it is one to keep.
    fn count_hop(&mut self) -> bool {
        self.seen_hops += 1;
        self.seen_hops.is_multiple_of(self.stride)
    }

    fn record(&mut self, harmonics: &Harmonics, seconds: f64) {
        if self.pitches.is_empty() {
            self.start_seconds = seconds.max(0.0);
        }
        // A partial that was not found keeps its last level, which is no ripple.
        let silence = Levels { whole_db: UNHEARD_DB, partials_db: [UNHEARD_DB; PARTIALS] };
        let mut levels = self.levels.last().copied().unwrap_or(silence);
        let whole = harmonics.power().sqrt();
        if whole > 0.0 {
            levels.whole_db = ratio_to_db(whole);
        }
        for (level_db, partial) in levels.partials_db.iter_mut().zip(&harmonics.partials) {
            if partial.amplitude > 0.0 {
                *level_db = ratio_to_db(partial.amplitude);
            }
        }
        // It has its first level from the start of the note, for the same reason.
        if self.levels.last().is_some_and(|last| last.lacks_any_of(&levels)) {
            for earlier in &mut self.levels {
                earlier.fill_from(&levels);
            }
        }
        self.levels.push(levels);
        self.pitches.push(harmonics.composite_hz());
    }

    /// Forgets the recorded note, and reports on it if its times are given or it was long enough.
    fn finish_note(&mut self, given_times: Option<Range<f64>>) -> Option<NoteReport> {
        let is_given = given_times.is_some();
        let times = given_times.unwrap_or(self.start_seconds..self.start_seconds + self.recorded_seconds());
        let is_held = self.recorded_seconds() >= SHORTEST_SECONDS;
        self.trim_slides();
        let report = if is_held && self.pitches.len() >= FEWEST_POINTS {
            Some(self.measure_note(times))
        } else {
            let f0 = median(&mut self.pitches).unwrap_or(f32::NAN);
            is_given.then(|| NoteReport::unmeasured(times, f0))
        };
        self.pitches.clear();
        self.levels.clear();
        self.melody.clear();
        if let Some(report) = report
            && is_held
            && report.end - report.start > self.longest.end - self.longest.start
        {
            self.longest = report;
        }
        report
    }

    fn recorded_seconds(&self) -> f64 {
        (self.pitches.len() * self.stride) as f64 * self.hop_seconds
    }

    fn trim_slides(&mut self) {
        self.sorted.clone_from(&self.melody);
        let Some(centre) = median(&mut self.sorted) else { return };
        let is_on_note = |semitones: &f32| (semitones - centre).abs() <= SLIDE_SEMITONES;
        let (Some(first), Some(last)) =
            (self.melody.iter().position(is_on_note), self.melody.iter().rposition(is_on_note))
        else {
            return;
        };
        self.pitches.truncate(last + 1);
        self.pitches.drain(..first);
        self.levels.truncate(last + 1);
        self.levels.drain(..first);
    }

    fn measure_note(&mut self, times: Range<f64>) -> NoteReport {
        let vibrato = self.meter.measure(&self.pitches);
        // A straight note's ripple is taken over cycles of the usual rate.
        let rate_hz = if vibrato.rate_hz > 0.0 { vibrato.rate_hz } else { USUAL_RATE_HZ };
        NoteReport {
            start: times.start,
            end: times.end,
            f0: vibrato.f0 as f32,
            rate: vibrato.rate_hz as f32,
            depth: 100.0 * vibrato.depth as f32,
            depth_wander: 100.0 * vibrato.depth_wander as f32,
            drift: 100.0 * vibrato.drift as f32,
            rate_wander: 100.0 * vibrato.rate_wander as f32,
            rms_ripple: self.meter.ripple(self.levels.len(), rate_hz, |n| self.levels[n].whole_db) as f32,
            partial_ripple: self.largest_partial_ripple_db(rate_hz),
        }
    }

    fn largest_partial_ripple_db(&mut self, rate_hz: f64) -> f32 {
        let levels = &self.levels;
        let mut largest_db = 0.0_f32;
        for partial in 0..PARTIALS {
            let summed_db: f32 = levels.iter().map(|point| point.partials_db[partial] - point.whole_db).sum();
            if summed_db > WEAKEST_DB * levels.len() as f32 {
                let ripple_db = self.meter.ripple(levels.len(), rate_hz, |n| levels[n].partials_db[partial]);
                largest_db = largest_db.max(ripple_db as f32);
            }
        }
        largest_db
    }
}
