//! An evenly thinned record of a wire's values.

use std::f64::consts::TAU;

use melisma_engine::{AnySignal, Clock};
use melisma_nodes::signals::{Envelope, Events, Filter, GainCurve, Periods, Spectrum};
use realfft::num_complex::Complex64;

/// Past either of these, every other snapshot is dropped.
const MOST_SNAPSHOTS: usize = 4096;
const MOST_CELLS: usize = 1 << 20;
const CURVE_POINTS: usize = 300;
const TOP_HZ: f64 = 8000.0;
const ENVELOPE_TOP_HZ: f64 = 5000.0;

pub struct Snapshot {
    pub time: f32,
    /// The rows of its table, one after another.
    cells: Vec<f32>,
    /// For a type with a shape: its height at even steps from 0 to `Snapshots::top`.
    pub curve: Vec<f32>,
    /// What the shape was fitted to.
    pub points: Vec<[f32; 2]>,
}

pub struct Snapshots {
    pub columns: Vec<String>,
    pub kept: Vec<Snapshot>,
    pub top: f32,
    clock: Clock,
    seen: usize,
    stride: usize,
    cells: usize,
    last_event: f64,
}

impl Snapshots {
    pub fn new(columns: Vec<String>, clock: Clock) -> Self {
        Self { columns, kept: Vec::new(), top: 1.0, clock, seen: 0, stride: 1, cells: 0, last_event: f64::MIN }
    }

    pub fn take(&mut self, time: f64, value: &dyn AnySignal) {
        // The gaps between events must be taken before thinning changes them.
        let times = value
            .get()
            .iter()
            .flat_map(|events: &&Events| &events.seconds_ago)
            .map(|ago| time - f64::from(*ago))
            .collect::<Vec<_>>();
        let rates = times
            .into_iter()
            .map(|time| [time as f32, (1.0 / (time - std::mem::replace(&mut self.last_event, time))) as f32]);
        let rates = rates.collect();
        self.seen += 1;
        if !(self.seen - 1).is_multiple_of(self.stride) {
            return;
        }
        let points = value.get().map_or(rates, |envelope: &Envelope| envelope.points.clone());
        let (mut cells, curve) = (Vec::new(), self.curve(value));
        if value.get::<Spectrum>().is_none() && value.get::<GainCurve>().is_none() {
            let width = self.columns.len();
            value.table_rows(time, &mut |row| {
                cells.extend((0..width).map(|n| row.get(n).map_or(f32::NAN, |&cell| cell as f32)))
            });
        }
        self.cells += cells.len() + curve.len();
        self.kept.push(Snapshot { time: time as f32, cells, curve, points });
        if self.kept.len() > MOST_SNAPSHOTS || self.cells > MOST_CELLS {
            self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
            (self.stride, self.cells) =
                (2 * self.stride, self.kept.iter().map(|kept| kept.cells.len() + kept.curve.len()).sum());
        }
    }

    fn curve(&mut self, value: &dyn AnySignal) -> Vec<f32> {
        let (band, rate) = (TOP_HZ.min(self.clock.hz() / 2.0), self.clock.hz());
        let mut sampled = |top: f64, height: &dyn Fn(f64) -> f64| {
            self.top = top as f32;
            (0..CURVE_POINTS).map(|n| height(top * (n as f64 + 0.5) / CURVE_POINTS as f64) as f32).collect()
        };
        if let Some(filter) = value.get::<Filter>() {
            let a = &filter.denominator()[..=filter.reflections().len()];
            let denominator = |z: Complex64| a.iter().fold(Complex64::ZERO, |sum, a| sum * z + a).norm();
            sampled(band, &|hz| {
                20.0 * (f64::from(filter.gain()) / denominator(Complex64::cis(TAU * hz / rate))).log10()
            })
        } else if let Some(Spectrum { bins, bin_hz, .. }) = value.get() {
            let (bin, half) = (
                |hz: f64| ((hz / f64::from(*bin_hz)).round() as usize).min(bins.len() - 1),
                band / CURVE_POINTS as f64 / 2.0,
            );
            sampled(band, &|hz| {
                f64::from(
                    20.0 * bins[bin(hz - half)..=bin(hz + half)]
                        .iter()
                        .map(|bin| bin.norm())
                        .fold(1e-10, f32::max)
                        .log10(),
                )
            })
        } else if let Some(envelope) = value.get::<Envelope>().filter(|envelope| envelope.is_there) {
            sampled(ENVELOPE_TOP_HZ, &|hz| envelope.level_db(hz))
        } else if let Some(curve) = value.get::<GainCurve>() {
            sampled(band, &|hz| curve.db_at(hz as f32).into())
        } else if let Some(period) = value.get::<Periods>().and_then(|value| value.periods.first()) {
            sampled(1.0, &period.pulse().waveform())
        } else {
            Vec::new()
        }
    }

    /// The named cells of each row of a snapshot.
    pub fn rows<'a, const N: usize>(
        &self,
        snapshot: &'a Snapshot,
        names: [&str; N],
    ) -> impl Iterator<Item = [f32; N]> + use<'a, N> {
        let places = names.map(|name| self.columns.iter().position(|column| column == name).unwrap_or(0));
        snapshot.cells.chunks(self.columns.len().max(1)).map(move |row| places.map(|place| row[place]))
    }
}
