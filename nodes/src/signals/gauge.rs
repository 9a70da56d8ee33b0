//! The two ways in which a node gives its measures: as readings, and as controls that hold the latest.

use melisma_engine::Writer;

use super::readings::{Average, Readings};

pub(crate) struct Gauge<const N: usize> {
    /// What has been recorded in this frame.
    pending: Readings,
    /// It starts true, so that a report knows the headings before anything can be measured.
    is_due: bool,
    latest: [f32; N],
}

impl<const N: usize> Gauge<N> {
    pub fn new(measures: [(&str, Average); N]) -> Self {
        Self { pending: Readings::of(&measures), is_due: true, latest: [0.0; N] }
    }

    /// Takes each measure, or nothing for one that could not be taken. Several in a frame are averaged.
    pub fn record(&mut self, values: [Option<f32>; N], weight: f32) {
        self.is_due = true;
        for ((reading, latest), value) in self.pending.all_mut().iter_mut().zip(&mut self.latest).zip(values) {
            let Some(value) = value.filter(|value| value.is_finite() && weight.is_normal()) else { continue };
            reading.weight += weight;
            reading.value += (value - reading.value) * (weight / reading.weight);
            *latest = reading.value;
        }
    }

    /// Gives out the frame's readings, and returns the latest value of each measure.
    pub fn finish_frame(&mut self, output: &mut Writer<Readings>, frame: usize) -> [f32; N] {
        if self.is_due {
            *output.emit(frame) = self.pending;
            self.is_due = false;
            for reading in self.pending.all_mut() {
                reading.weight = 0.0;
                reading.value = 0.0;
            }
        }
        self.latest
    }
}
