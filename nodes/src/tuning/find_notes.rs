use melisma_engine::prelude::*;

use super::note_intervals::NoteIntervals;
use super::note_tracker::{LONGEST_WINDOW_SECONDS, NotePoint, NoteTracker, Sizes};
use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
use crate::dsp::notes::{PointGrid, UNVOICED};
use crate::settling::{expected, pitch_wait_seconds, settle_within_limit};
use crate::signals::{Average, Gauge, Intervals, Pitch, PitchGlide, Readings};

declare! {
    /// Cuts a sung pitch into notes, and gives each one's pitch, its vibrato, and where in it the singer is.
    ///
    /// A scoop belongs to the note that it leads to. Vibrato is only what repeats regularly inside one
    /// note. Between notes the times are 0. The recipe `sung-notes` sets it up as all the recipes use it.
    FindNotes as "find_notes";
    /// The pitch as it was sung.
    IN = Input<Pitch>("in");
    /// The output of `onsets`, which tells a repeated note from a long one.
    ONSETS = Knob("onsets", Unit::Db, 0.0, 0.0..=200.0);
    /// `pitch` is the melody's median over this long to each side, in which nearer moments count for more. 0 follows every bend.
    WINDOW = Knob("window", Unit::Seconds, 0.5, 0.0..=LONGEST_WINDOW_SECONDS);
    /// A smaller step than this starts a new note only if both sides of it are held for long.
    TOLERANCE = Knob("tolerance", Unit::Semitones, 0.7, 0.1..=12.0);
    /// How far ahead it looks, which adds as much latency. With 0.8 s it knows a vibrato from its first
    /// cycle. With 0 it follows a step in about 50 ms, and knows a vibrato after two cycles.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.5, 0.0..=10.0);
    /// The slowest vibrato to expect.
    SLOWEST = Setting("slowest", Unit::Hz, 4.0, 1.0..=20.0);
    /// The frequency of A4, for the names of the notes.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The note's pitch, with its slow drift.
    PITCH = Output<Pitch>("pitch");
    /// The time since the note began.
    ELAPSED = Output<Control>("elapsed").measures(Unit::Seconds);
    /// The time until it ends, or 60 s while that is further off than `lookahead`.
    REMAINING = Output<Control>("remaining").measures(Unit::Seconds);
    /// The note's length as far as it has been seen: whole from its start only if under `lookahead`.
    LENGTH = Output<Control>("length").measures(Unit::Seconds);
    /// Each note of 60 ms or more, labelled with the nearest name, for a `report` or a TextGrid.
    NOTES = Output<Intervals>("notes");
    /// One pitch for the whole note, as far as it has been seen.
    CENTRE = Output<Pitch>("centre");
    /// The pitch without its vibrato, but with its scoops and slides.
    MELODY = Output<Pitch>("melody");
    /// The vibrato in semitones.
    DEVIATION = Output<Control>("deviation").measures(Unit::Semitones);
    /// `vibrato_rate` in Hz and `vibrato_cents` each way, for a `report`.
    READINGS = Output<Readings>("readings");
}

/// What remains of a note whose end is out of sight: more than any effect on an ending would ask for.
const FAR_OFF_SECONDS: f32 = 60.0;
const SHORTEST_NOTE_SECONDS: f64 = 0.06;
/// A straight note wavers by this much, so less is not reported as vibrato.
const LEAST_EXTENT_SEMITONES: f32 = 0.1;

pub struct FindNotes {
    pitch: PitchGlide,
    grid: PointGrid,
    tracker: NoteTracker,
    /// In semitones, for each frame of the latency.
    pitches: History,
    latency_frames: usize,
    /// The points before and after the instant that the outputs describe.
    before: NotePoint,
    after: NotePoint,
    /// The note that the last frame was in, and the frames since it began.
    note_number: Option<usize>,
    elapsed_frames: usize,
    intervals: NoteIntervals,
    gauge: Gauge<2>,
    /// How long the note has had a vibrato.
    vibrato_seconds: f32,
    /// The frames until the outputs come to the end of the take.
    frames_until_end: Option<usize>,
}

impl Node for FindNotes {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let grid = PointGrid::new(setup.clock());
        let latency_steps = grid.steps_in(setup.number(LOOKAHEAD));
        let latency_frames = latency_steps * grid.step_frames();
        let sizes = Sizes::new(&grid, latency_steps.saturating_sub(1), setup.number(SLOWEST) as f32);
        let wait_seconds = pitch_wait_seconds(setup, IN) + f64::from(grid.step_seconds());
        setup.set_hop(1);
        setup.set_latency(latency_frames);
        settle_within_limit(setup, wait_seconds + 2.0 * expected(setup, WINDOW));
        let own_bytes = size_of::<Self>() + History::<f32>::heap_bytes(latency_frames + 1);
        setup.reserve(LOOKAHEAD.name(), own_bytes + sizes.heap_bytes())?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(IN)),
            grid,
            tracker: NoteTracker::new(sizes),
            pitches: History::filled(latency_frames + 1, UNVOICED),
            latency_frames,
            before: NotePoint::default(),
            after: NotePoint::default(),
            note_number: None,
            elapsed_frames: 0,
            intervals: NoteIntervals::new(SHORTEST_NOTE_SECONDS),
            gauge: Gauge::new([("vibrato_rate", Average::Mean), ("vibrato_cents", Average::Median)]),
            vibrato_seconds: 0.0,
            frames_until_end: None,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let onsets = io.knob(ONSETS);
        let window = io.knob(WINDOW);
        let tolerance = io.knob(TOLERANCE);
        let tuning = io.knob(TUNING);
        let mut pitch_out = io.write(PITCH);
        let mut centre_out = io.write(CENTRE);
        let mut melody_out = io.write(MELODY);
        let mut deviation_out = io.control_out(DEVIATION);
        let mut elapsed = io.control_out(ELAPSED);
        let mut remaining = io.control_out(REMAINING);
        let mut length = io.control_out(LENGTH);
        let mut notes = io.write(NOTES);
        let mut readings = io.write(READINGS);
        let frame_seconds = io.clock().frame_seconds() as f32;
        for frame in 0..io.frames() {
            let newest = self.pitch.advance(input.fresh(frame)).semitones().unwrap_or(UNVOICED);
            self.pitches.push(newest);
            if self.grid.is_due(io, frame) {
                let point = self.tracker.advance(newest, onsets.at(frame), window.at(frame), tolerance.at(frame));
                self.take_point(point);
            }
            let semitones = self.pitches.all()[0];
            let note = self.before.nearer_note(self.after, self.grid.share()).filter(|_| !semitones.is_nan());
            let deviation = lerp(self.before.deviation, self.after.deviation, self.grid.share());
            let melody = semitones - deviation;
            deviation_out[frame] = deviation;
            *melody_out.emit(frame) = Pitch::from_semitones(melody);
            *centre_out.emit(frame) = Pitch::from_semitones(note.map_or(melody, |note| note.centre));
            *pitch_out.emit(frame) = Pitch::from_semitones(note.and_then(|note| note.trend).unwrap_or(melody));

            let number = note.map(|note| note.number);
            let is_new = number != self.note_number;
            self.note_number = number;
            if is_new {
                self.vibrato_seconds = 0.0;
            }
            self.elapsed_frames = if is_new || note.is_none() { 0 } else { self.elapsed_frames + 1 };
            let since_step_seconds = self.grid.frames_since_step() as f32 * frame_seconds;
            let seen_seconds = note.map_or(0.0, |note| (note.seconds_seen_ahead - since_step_seconds).max(0.0));
            elapsed[frame] = self.elapsed_frames as f32 * frame_seconds;
            remaining[frame] = if note.is_some_and(|note| !note.is_end_seen) { FAR_OFF_SECONDS } else { seen_seconds };
            length[frame] = elapsed[frame] + seen_seconds;

            let counted_down = self.frames_until_end.map(|frames| frames.saturating_sub(1));
            self.frames_until_end = if io.is_end(frame) { Some(self.latency_frames) } else { counted_down };
            let is_sounding = note.is_some() && self.frames_until_end != Some(0);
            let sung = Pitch::from_semitones(if is_sounding { semitones } else { UNVOICED });
            let seconds = io.seconds(frame) - self.latency_frames as f64 * io.clock().frame_seconds();
            self.intervals.advance(sung, is_new, seconds.max(0.0), tuning.at(frame), notes.emit(frame));
            self.intervals.set_held(note.is_some_and(|note| note.is_held));
            self.gauge.finish_frame(&mut readings, frame);
        }
    }
}

impl FindNotes {
    fn take_point(&mut self, point: NotePoint) {
        self.before = if self.latency_frames == 0 { point } else { self.after };
        self.after = point;
        let swing = point.swing.filter(|swing| swing.extent_semitones >= LEAST_EXTENT_SEMITONES);
        self.vibrato_seconds = if swing.is_some() { self.vibrato_seconds + self.grid.step_seconds() } else { 0.0 };
        // Less than a cycle may be the overhang of a neighbouring note's vibrato.
        if let Some(swing) = swing.filter(|swing| self.vibrato_seconds * swing.rate_hz > 1.0) {
            self.gauge.record([Some(swing.rate_hz), Some(100.0 * swing.extent_semitones)], 1.0);
        }
    }
}
