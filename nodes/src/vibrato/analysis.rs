use melisma_engine::prelude::*;

use super::note_splitter::{NO_NOTE, NoteSplitter, SHORTEST_SECONDS};
use crate::dsp::decibels::ratio_to_db;
use crate::dsp::vibrato_measure::VibratoMeter;
use crate::signals::{Harmonics, NoteReport, Pitch};

declare! {
    /// Splits a take into notes and measures the vibrato of each as it ends.
    ///
    /// The controls hold the measures of the longest note so far. Fed by a reference input, they
    /// can drive a `vibrato_lfo`.
    VibratoAnalysis as "vibrato_analysis", summary;
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The pitch without its vibrato, from `split_vibrato`.
    MELODY = Input<Pitch>("melody");
    /// A row for each note of 0.3 s or more. One of over 20 s is reported in parts.
    NOTES = Output<NoteReport>("notes");
    /// The pitch in Hz.
    F0 = Output<Control>("f0");
    /// The rate in Hz.
    RATE = Output<Control>("rate");
    /// The depth in percent of the pitch.
    DEPTH = Output<Control>("depth");
    /// The wander of the depth, in percent.
    DEPTH_WANDER = Output<Control>("depth_wander");
    /// The drift of the centre, in percent.
    DRIFT = Output<Control>("drift");
    /// The wander of the rate, in percent.
    RATE_WANDER = Output<Control>("rate_wander");
}

const LONGEST_SECONDS: f64 = 20.0;
const STEP_SECONDS: f64 = 0.004;
/// Ripple is measured on this many partials, where they are within `WEAKEST_DB` of the whole.
const PARTIALS: usize = 16;
const WEAKEST_DB: f32 = -30.0;
/// A straight note's ripple is taken over cycles of this rate.
const USUAL_RATE_HZ: f64 = 5.5;

pub struct VibratoAnalysis {
    /// One value in this many is kept.
    stride: usize,
    seen: usize,
    hop_seconds: f64,
    splitter: NoteSplitter,
    start: f64,
    pitches: Vec<f32>,
    /// The level of the whole, and then of each partial.
    levels: Vec<[f32; PARTIALS + 1]>,
    meter: VibratoMeter,
    longest: NoteReport,
    is_over: bool,
}

impl Node for VibratoAnalysis {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hop_seconds = setup.hop_of(IN) as f64 * setup.clock().frame_seconds();
        let stride = ((STEP_SECONDS / hop_seconds).round() as usize).max(1);
        let most = (LONGEST_SECONDS / (stride as f64 * hop_seconds)) as usize;
        setup.reserve(IN.name(), 128 * most)?;
        setup.set_hop(1);
        Ok(Self {
            stride,
            seen: 0,
            hop_seconds,
            splitter: NoteSplitter::default(),
            start: 0.0,
            pitches: Vec::with_capacity(most),
            levels: Vec::with_capacity(most),
            meter: VibratoMeter::new(stride as f64 * hop_seconds, most),
            longest: NoteReport::default(),
            is_over: false,
        })
    }

    fn process(&mut self, io: Io) {
        let (input, melody, mut notes) = (io.read(IN), io.read(MELODY), io.write(NOTES));
        let mut controls = [F0, RATE, DEPTH, DEPTH_WANDER, DRIFT, RATE_WANDER].map(|output| io.control_out(output));
        for frame in 0..io.frames() {
            self.is_over |= io.is_end(frame);
            let harmonics =
                input.fresh(frame).inspect(|_| self.seen += 1).filter(|_| self.seen.is_multiple_of(self.stride));
            let melody = if input.at(frame).f0 > 0.0 { *melody.at(frame) } else { Pitch::default() };
            let has_ended = harmonics.is_some() && self.splitter.ends_before(melody);
            if (has_ended || self.is_over || self.pitches.len() == self.pitches.capacity())
                && let Some(report) = self.finish_note()
            {
                *notes.emit(frame) = report;
            }
            if let Some(harmonics) = harmonics.filter(|_| self.splitter.steps > 0 && !self.is_over) {
                self.record(harmonics, io.seconds(frame) + self.hop_seconds);
            }
            let NoteReport { f0, rate, depth, depth_wander, drift, rate_wander, .. } = self.longest;
            controls
                .iter_mut()
                .zip([f0, rate, depth, depth_wander, drift, rate_wander])
                .for_each(|(out, value)| out[frame] = value);
        }
    }

    fn remark(&self) -> Option<Remark> {
        (self.longest.f0 == 0.0).then(|| Remark::Failure(NO_NOTE.to_owned()))
    }
}

impl VibratoAnalysis {
    fn record(&mut self, harmonics: &Harmonics, time: f64) {
        if self.pitches.is_empty() {
            self.start = time.max(0.0);
        }
        let whole = harmonics.power().sqrt();
        let amplitude =
            |n: usize| if n == 0 { whole } else { harmonics.partials.get(n - 1).map_or(0.0, |p| p.amplitude) };
        // A partial that was not found keeps its last level, which is no ripple.
        let last = self.levels.last().copied().unwrap_or([ratio_to_db(0.0); PARTIALS + 1]);
        self.levels.push(std::array::from_fn(|n| if amplitude(n) > 0.0 { ratio_to_db(amplitude(n)) } else { last[n] }));
        self.pitches.push(harmonics.composite_hz());
    }

    fn finish_note(&mut self) -> Option<NoteReport> {
        let (length, levels) = (self.pitches.len(), &self.levels);
        let seconds = (length * self.stride) as f64 * self.hop_seconds;
        let report = (seconds >= SHORTEST_SECONDS && length >= 8).then(|| {
            let vibrato = self.meter.measure(&self.pitches);
            let rate_hz = if vibrato.rate_hz > 0.0 { vibrato.rate_hz } else { USUAL_RATE_HZ };
            let mut ripple = |row: usize| self.meter.ripple(length, rate_hz, |n| levels[n][row]) as f32;
            let is_strong = |row: &usize| {
                levels.iter().map(|level| level[*row] - level[0]).sum::<f32>() > WEAKEST_DB * length as f32
            };
            NoteReport {
                start: self.start,
                end: self.start + seconds,
                f0: vibrato.f0 as f32,
                rate: vibrato.rate_hz as f32,
                depth: 100.0 * vibrato.depth as f32,
                depth_wander: 100.0 * vibrato.depth_wander as f32,
                drift: 100.0 * vibrato.drift as f32,
                rate_wander: 100.0 * vibrato.rate_wander as f32,
                rms_ripple: ripple(0),
                partial_ripple: (1..=PARTIALS).filter(is_strong).map(ripple).fold(0.0, f32::max),
            }
        });
        self.pitches.clear();
        self.levels.clear();
        self.longest = report.filter(|_| seconds > self.longest.end - self.longest.start).unwrap_or(self.longest);
        report
    }
}
