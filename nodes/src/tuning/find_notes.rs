use melisma_engine::prelude::*;

use std::collections::VecDeque;

use super::note_intervals::NoteIntervals;
use crate::dsp::step_detector::StepDetector;
use crate::settling::{expected, pitch_wait_seconds, settle_within_limit};
use crate::signals::{Intervals, Pitch, PitchGlide};

declare! {
    /// Cuts a sung pitch into notes, and gives each one's pitch and where in it the singer is.
    ///
    /// A slide or a scoop belongs to the note that it leads to. Between notes the times are 0.
    FindNotes as "find_notes";
    /// The pitch. The `melody` of `harmonic-split` is best, as it has no vibrato.
    IN = Input<Pitch>("in");
    /// A note's pitch is its median over this long to each side. 0 follows every bend.
    WINDOW = Knob("window", Unit::Seconds, 0.5, 0.0..=LONGEST_WINDOW_SECONDS);
    /// How far the pitch may stray from the note without starting a new one.
    TOLERANCE = Knob("tolerance", Unit::Semitones, 0.6, 0.1..=12.0);
    /// How far ahead it looks, which adds as much latency. It cannot know of a note's end before that.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.5, 0.0..=10.0);
    /// The note's pitch.
    PITCH = Output<Pitch>("pitch");
    /// The time since the note began.
    ELAPSED = Output<Control>("elapsed").measures(Unit::Seconds);
    /// The time until it ends, or 60 s while that is further off than `lookahead`.
    REMAINING = Output<Control>("remaining").measures(Unit::Seconds);
    /// The note's length as far as it has been seen: whole from its start only if under `lookahead`.
    LENGTH = Output<Control>("length").measures(Unit::Seconds);
    /// Each note of 80 ms or more, labelled with the nearest name, for a `report` or a TextGrid.
    NOTES = Output<Intervals>("notes");
}

const LONGEST_WINDOW_SECONDS: f64 = 2.0;
/// What remains of a note whose end is out of sight: more than any effect on an ending would ask for.
const FAR_OFF_SECONDS: f32 = 60.0;
/// Anything shorter is a slide, and joins the note beside it.
const SHORTEST_NOTE_SECONDS: f64 = 0.08;
/// A median is taken of at most this many frames, spread evenly.
const MOST_VOTES: usize = 128;

#[derive(Clone, Copy)]
struct Frame {
    semitones: Option<f32>,
    /// The number of the first frame of its note or rest.
    start: usize,
}

pub struct FindNotes {
    pitch: PitchGlide,
    steps: StepDetector,
    /// The latest frames, oldest first.
    frames: VecDeque<Frame>,
    newest_number: usize,
    /// Where the pitch last stepped or became voiced.
    last_step: usize,
    /// The start of the note from which the newest one followed without a rest.
    tied_start: Option<usize>,
    lookahead_frames: usize,
    shortest_frames: usize,
    intervals: NoteIntervals,
    /// The frames until the outputs come to the end of the take.
    frames_until_end: Option<usize>,
}

impl Node for FindNotes {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let lookahead_frames = (setup.number(LOOKAHEAD) / clock.frame_seconds()).round() as usize;
        let kept = lookahead_frames + clock.frames_in(2.0 * LONGEST_WINDOW_SECONDS) + 1;
        let wait_seconds = pitch_wait_seconds(setup, IN);
        setup.set_hop(1);
        setup.set_latency(lookahead_frames);
        settle_within_limit(setup, wait_seconds + 2.0 * expected(setup, WINDOW));
        setup.reserve(LOOKAHEAD.name(), kept * size_of::<Frame>())?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(IN)),
            steps: StepDetector::default(),
            frames: vec![Frame { semitones: None, start: 0 }; kept].into(),
            newest_number: kept - 1,
            last_step: 0,
            tied_start: None,
            lookahead_frames,
            shortest_frames: clock.frames_in(SHORTEST_NOTE_SECONDS),
            intervals: NoteIntervals::new(SHORTEST_NOTE_SECONDS),
            frames_until_end: None,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let window = io.knob(WINDOW);
        let tolerance = io.knob(TOLERANCE);
        let mut pitch = io.write(PITCH);
        let mut elapsed = io.control_out(ELAPSED);
        let mut remaining = io.control_out(REMAINING);
        let mut length = io.control_out(LENGTH);
        let mut notes = io.write(NOTES);
        let frame_seconds = io.clock().frame_seconds() as f32;
        for frame in 0..io.frames() {
            let semitones = self.pitch.advance(input.fresh(frame)).semitones();
            self.take_in(semitones, tolerance.at(frame), frame_seconds);

            let (before, after) = self.frames_of_note();
            let median = self.median(before, after, (window.at(frame) / frame_seconds) as usize);
            let note_pitch = Pitch::from_hz(median.map_or(0.0, |semitones| (semitones / 12.0).exp2()));
            *pitch.emit(frame) = note_pitch;
            elapsed[frame] = before as f32 * frame_seconds;
            let is_end_unseen = median.is_some() && after == self.lookahead_frames;
            remaining[frame] = if is_end_unseen { FAR_OFF_SECONDS } else { after as f32 * frame_seconds };
            length[frame] = (before + after) as f32 * frame_seconds;

            let counted_down = self.frames_until_end.map(|frames| frames.saturating_sub(1));
            self.frames_until_end = if io.is_end(frame) { Some(self.lookahead_frames) } else { counted_down };
            let hz = note_pitch.hz().filter(|_| self.frames_until_end != Some(0));
            let seconds = io.seconds(frame) - self.lookahead_frames as f64 * io.clock().frame_seconds();
            self.intervals.advance(hz, before == 0, seconds.max(0.0), &mut notes, frame);
        }
    }
}

impl FindNotes {
    fn take_in(&mut self, semitones: Option<f32>, tolerance: f32, frame_seconds: f32) {
        let last = self.frames[self.frames.len() - 1];
        self.newest_number += 1;
        self.frames.pop_front();
        if semitones.is_some() != last.semitones.is_some() {
            // A short fall at the end of a phrase is part of the note before it.
            if let Some(tied_start) = self.tied_start.take()
                && self.newest_number - last.start < self.shortest_frames
            {
                self.mark_latest(self.newest_number - last.start, tied_start);
            }
            self.steps = StepDetector::default();
            self.last_step = self.newest_number;
            self.frames.push_back(Frame { semitones, start: self.newest_number });
        } else {
            self.frames.push_back(Frame { semitones, start: last.start });
        }
        if let Some(frames_ago) = semitones.and_then(|semitones| self.steps.next(semitones, tolerance, frame_seconds)) {
            let step = self.newest_number - frames_ago;
            if step - self.last_step >= self.shortest_frames {
                self.tied_start = Some(last.start);
                self.mark_latest(frames_ago + 1, step);
            }
            self.last_step = step;
        }
    }

    fn mark_latest(&mut self, count: usize, start: usize) {
        for frame in self.frames.iter_mut().rev().take(count) {
            frame.start = start;
        }
    }

    /// The place in `frames` of the instant that the outputs describe.
    fn now(&self) -> usize {
        self.frames.len() - 1 - self.lookahead_frames
    }

    /// How many frames of the note lie before now, and how many are known to lie after.
    fn frames_of_note(&self) -> (usize, usize) {
        let Frame { semitones: Some(_), start } = self.frames[self.now()] else { return (0, 0) };
        let end = self.frames.partition_point(|frame| frame.start <= start);
        (self.newest_number - self.lookahead_frames - start, end - 1 - self.now())
    }

    /// What the window cannot see ahead, it takes from further back.
    fn median(&self, before: usize, after: usize, window_frames: usize) -> Option<f32> {
        let ahead = window_frames.min(after);
        let behind = (2 * window_frames - ahead).min(before).min(self.now());
        let stride = (behind + ahead + 1).div_ceil(MOST_VOTES);
        let window = self.frames.range(self.now() - behind..=self.now() + ahead).step_by(stride);
        let mut votes = [0.0; MOST_VOTES];
        let mut count = 0;
        for frame in window {
            votes[count] = frame.semitones?;
            count += 1;
        }
        Some(*votes[..count].select_nth_unstable_by(count / 2, f32::total_cmp).1)
    }
}
