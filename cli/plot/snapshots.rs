//! An evenly thinned record of a wire's values.

use std::f64::consts::TAU;
use std::ops::Range;

use melisma_engine::{AnySignal, Clock};
use melisma_nodes::signals::{Envelope, Events, Filter, GainCurve, Intervals, Periods, Report, Spectrum};

use super::panel::Point;
use super::piano_roll::PianoRoll;
use super::window::Window;

/// Past either of these, every other snapshot is dropped.
const MOST_SNAPSHOTS: usize = 4096;
const MOST_NUMBERS: usize = 1 << 20;
const CURVE_POINTS: usize = 600;
const ENVELOPE_TOP_HZ: f64 = 5000.0;

pub struct Snapshot {
    pub time: f32,
    /// The rows of its table, one after another.
    cells: Vec<f32>,
    /// For a type with a shape: its height at even steps from 0 to `Snapshots::curve_end`.
    pub curve: Vec<f32>,
    /// What an envelope was fitted to, or the time and rate of each event.
    pub points: Vec<Point>,
}

impl Snapshot {
    fn numbers(&self) -> usize {
        self.cells.len() + self.curve.len()
    }
}

pub struct Snapshots {
    pub columns: Vec<String>,
    pub kept: Vec<Snapshot>,
    pub piano_roll: PianoRoll,
    /// In Hz, or in periods for a glottal pulse.
    pub curve_end: f32,
    pub top_hz: f64,
    shown_seconds: Range<f64>,
    clock: Clock,
    values_seen: usize,
    /// One value in this many is kept.
    stride: usize,
    numbers_kept: usize,
    last_event_time: f64,
}

impl Snapshots {
    pub fn new(columns: Vec<String>, clock: Clock, shown: Window) -> Self {
        Self {
            columns,
            kept: Vec::new(),
            piano_roll: PianoRoll::default(),
            curve_end: 1.0,
            top_hz: shown.top_hz(clock),
            shown_seconds: shown.seconds(),
            clock,
            values_seen: 0,
            stride: 1,
            numbers_kept: 0,
            last_event_time: f64::MIN,
        }
    }

    pub fn take(&mut self, time: f64, value: &dyn AnySignal) {
        self.piano_roll.take(time, value, &self.shown_seconds);
        // The gaps between events must be taken before thinning changes them.
        let event_rates = self.event_rates(time, value);
        // Some headings are known only from a value.
        if self.values_seen == 0 {
            self.columns = value.table_columns();
        }
        // These come after what they describe, and are drawn at their own times.
        let is_summary = matches!(self.columns.first().map(String::as_str), Some("start" | "freq"));
        let is_between_intervals = value.get::<Intervals>().is_some_and(|intervals| intervals.ended().is_none())
            || value.get::<Report>().is_some_and(|report| report.interval().is_none());
        if is_between_intervals || !(is_summary || self.shown_seconds.contains(&time)) {
            return;
        }
        let is_kept = self.values_seen.is_multiple_of(self.stride);
        self.values_seen += 1;
        if !is_kept {
            return;
        }
        let points = match value.get::<Envelope>() {
            Some(envelope) => envelope.points.iter().copied().map(Point::from).collect(),
            None => event_rates,
        };
        let snapshot = Snapshot { time: time as f32, cells: self.cells(time, value), curve: self.curve(value), points };
        self.numbers_kept += snapshot.numbers();
        self.kept.push(snapshot);
        if self.kept.len() > MOST_SNAPSHOTS || self.numbers_kept > MOST_NUMBERS {
            self.thin();
        }
    }

    /// The named cells of each row of a snapshot.
    pub fn rows<'a, const N: usize>(
        &self,
        snapshot: &'a Snapshot,
        names: [&str; N],
    ) -> impl Iterator<Item = [f32; N]> + use<'a, N> {
        let indices = names.map(|name| self.columns.iter().position(|column| column == name).unwrap_or(0));
        snapshot.cells.chunks(self.columns.len().max(1)).map(move |row| indices.map(|index| row[index]))
    }

    /// The same for all of the snapshots.
    pub fn all_rows<const N: usize>(&self, names: [&str; N]) -> Vec<[f32; N]> {
        self.kept.iter().flat_map(|snapshot| self.rows(snapshot, names)).collect()
    }

    fn thin(&mut self) {
        self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
        self.stride *= 2;
        self.numbers_kept = self.kept.iter().map(Snapshot::numbers).sum();
    }

    fn event_rates(&mut self, time: f64, value: &dyn AnySignal) -> Vec<Point> {
        let Some(events) = value.get::<Events>() else { return Vec::new() };
        let mut rates = Vec::new();
        for &seconds_ago in &events.seconds_ago {
            let event_time = time - f64::from(seconds_ago);
            let rate_hz = 1.0 / (event_time - self.last_event_time);
            rates.push((event_time as f32, rate_hz as f32));
            self.last_event_time = event_time;
        }
        rates
    }

    fn cells(&self, time: f64, value: &dyn AnySignal) -> Vec<f32> {
        let mut cells = Vec::new();
        // These have long tables, and are drawn from their curves alone.
        if value.get::<Spectrum>().is_some() || value.get::<GainCurve>().is_some() {
            return cells;
        }
        value.table_rows(time, &mut |row| {
            for column in 0..self.columns.len() {
                cells.push(row.get(column).map_or(f32::NAN, |&cell| cell as f32));
            }
        });
        cells
    }

    fn curve(&mut self, value: &dyn AnySignal) -> Vec<f32> {
        let rate_hz = self.clock.hz();
        let top_hz = self.top_hz;
        if let Some(filter) = value.get::<Filter>() {
            let response_db = filter.response_db();
            self.sample(top_hz, |hz| response_db(TAU * hz / rate_hz))
        } else if let Some(spectrum) = value.get::<Spectrum>() {
            let half_step_hz = top_hz / CURVE_POINTS as f64 / 2.0;
            self.sample(top_hz, |hz| spectrum.peak_db(hz - half_step_hz, hz + half_step_hz).into())
        } else if let Some(envelope) = value.get::<Envelope>().filter(|envelope| envelope.is_there) {
            self.sample(ENVELOPE_TOP_HZ.min(top_hz), |hz| envelope.level_db(hz))
        } else if let Some(curve) = value.get::<GainCurve>() {
            self.sample(top_hz, |hz| curve.db_at(hz as f32).into())
        } else if let Some(period) = value.get::<Periods>().and_then(|value| value.periods.first()) {
            self.sample(1.0, period.pulse().waveform())
        } else {
            Vec::new()
        }
    }

    fn sample(&mut self, end: f64, height_at: impl Fn(f64) -> f64) -> Vec<f32> {
        self.curve_end = end as f32;
        let middle_of = |step: usize| end * (step as f64 + 0.5) / CURVE_POINTS as f64;
        (0..CURVE_POINTS).map(|step| height_at(middle_of(step)) as f32).collect()
    }
}
