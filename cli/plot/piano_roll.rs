//! Notes as bars on a keyboard's lines, with the pitch curve over them.

use std::ops::Range;

use melisma_engine::AnySignal;
use melisma_nodes::signals::{Intervals, Pitch, Report};

use super::notes::note_of;
use super::panel::{Colour, Layer, Panel, Point};

/// Past this, every other point of a curve is dropped.
const MOST_POINTS: usize = 1 << 16;
const SUNG: usize = 0;
const RESULT: usize = 1;
const TARGET: usize = 2;

/// A pitch over time, in MIDI note numbers. It is NaN where it is unvoiced.
#[derive(Default)]
struct Curve {
    points: Vec<Point>,
    least_step_seconds: f32,
}

impl Curve {
    fn add(&mut self, seconds: f32, pitch: Pitch) {
        let note = pitch.hz().map_or(f32::NAN, note_of);
        let adds_nothing = self.points.last().is_some_and(|&(last_seconds, last_note)| match note.is_nan() {
            true => last_note.is_nan(),
            false => seconds - last_seconds < self.least_step_seconds,
        });
        if !adds_nothing {
            self.points.push((seconds, note));
        }
        if self.points.len() > MOST_POINTS {
            self.least_step_seconds = 2.0 * (seconds - self.points[0].0) / MOST_POINTS as f32;
            let mut is_odd = false;
            self.points.retain(|(_, note)| {
                is_odd = !is_odd;
                is_odd || note.is_nan()
            });
        }
    }

    fn voiced_stretches(&self) -> impl Iterator<Item = &[Point]> {
        self.points.split(|(_, note)| note.is_nan()).filter(|stretch| stretch.len() > 2)
    }

    fn median_within(&self, seconds: &Range<f32>) -> Option<f32> {
        let first = self.points.partition_point(|&(time, _)| time < seconds.start);
        let within = self.points[first..].iter().take_while(|&&(time, _)| time < seconds.end);
        let mut notes: Vec<f32> = within.map(|&(_, note)| note).filter(|note| !note.is_nan()).collect();
        notes.sort_by(f32::total_cmp);
        notes.get(notes.len() / 2).copied()
    }
}

struct Bar {
    seconds: Range<f32>,
    target: Option<f32>,
}

#[derive(Default)]
pub struct PianoRoll {
    sung: Curve,
    result: Curve,
    bars: Vec<Bar>,
}

impl PianoRoll {
    /// Takes a value of notes or of a report on them, and passes over any other.
    pub fn take(&mut self, seconds: f64, value: &dyn AnySignal, shown_seconds: &Range<f64>) {
        let (note, [sung, result], target_hz) = match (value.get::<Intervals>(), value.get::<Report>()) {
            (Some(notes), _) => (notes.ended(), [notes.pitch(), Pitch::default()], None),
            (_, Some(report)) => (report.interval(), report.pitches(), report.get("target")),
            _ => return,
        };
        if shown_seconds.contains(&seconds) {
            self.sung.add(seconds as f32, sung);
            self.result.add(seconds as f32, result);
        }
        if let Some(note) = note {
            let seconds = note.start.max(shown_seconds.start) as f32..note.end.min(shown_seconds.end) as f32;
            if !seconds.is_empty() {
                self.bars.push(Bar { seconds, target: target_hz.map(note_of) });
            }
        }
    }

    /// Whether it shows a correction, which then needs no other panel.
    pub fn has_result(&self) -> bool {
        self.result.voiced_stretches().next().is_some()
    }

    /// Nothing if the wire carried no pitch.
    pub fn panel(&self, seconds: &Range<f32>) -> Option<Panel> {
        self.sung.voiced_stretches().next()?;
        let mut panel = Panel::over_time(seconds, "pitch (Hz)").named("as sung", SUNG);
        panel.is_in_notes = true;
        for bar in &self.bars {
            for (note, series) in [(bar.target, TARGET), (self.sung.median_within(&bar.seconds), SUNG)] {
                if let Some(note) = note {
                    panel =
                        panel.with(Layer::Key { seconds: bar.seconds.clone(), note, colour: Colour::Series(series) });
                }
            }
        }
        for (curve, series) in [(&self.sung, SUNG), (&self.result, RESULT)] {
            for stretch in curve.voiced_stretches() {
                panel = panel.with(Layer::Line(stretch.to_vec(), Colour::Series(series)));
            }
        }
        if self.has_result() {
            panel = panel.named("target", TARGET).named("result", RESULT);
        }
        Some(panel)
    }
}
