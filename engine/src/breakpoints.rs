//! A control that is given as points in the take's time.

use std::sync::Arc;

use crate::fingerprint::fingerprint;
use crate::quantity::Quantity;
use crate::unit::Unit;

/// Points in the take's time, joined by straight lines. Before the first and after the last the
/// value holds, and two points at one time make a step.
#[derive(Clone, Debug)]
pub struct Breakpoints {
    /// Each a time in seconds and a value.
    points: Arc<[[f64; 2]]>,
    unit: Unit,
    /// The points with the least and the greatest value.
    extremes: [[f64; 2]; 2],
    fingerprint: u64,
}

impl Breakpoints {
    /// Takes rows of a time in seconds and a value in `unit`. Gives nothing if there are none, if
    /// a number is not finite, or if a time lies before the one ahead of it.
    pub fn new(points: Vec<[f64; 2]>, unit: Unit) -> Option<Self> {
        let are_finite = points.as_flattened().iter().all(|number| number.is_finite());
        let are_in_order = points.is_sorted_by(|earlier, later| earlier[0] <= later[0]);
        let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        let extremes = [*points.iter().min_by(by_value)?, *points.iter().max_by(by_value)?];
        let fingerprint = fingerprint(bytemuck::cast_slice::<f64, u64>(points.as_flattened()));
        (are_finite && are_in_order).then(|| Self { points: points.into(), unit, extremes, fingerprint })
    }

    /// The same numbers in another unit.
    pub fn counting(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// The rows of a time and a value.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// What the values count.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The time of the last point.
    pub fn seconds(&self) -> f64 {
        self.points[self.points.len() - 1][0]
    }

    /// The value at a time.
    pub fn at(&self, seconds: f64) -> f64 {
        let next = self.points.partition_point(|&[time, _]| time <= seconds);
        let [start, from] = self.points[next.saturating_sub(1)];
        match self.points.get(next) {
            Some(&[end, to]) if next > 0 => {
                // Rounding must not take it past a point that lies just at a limit.
                (from + (to - from) * (seconds - start) / (end - start)).clamp(from.min(to), from.max(to))
            }
            _ => from,
        }
    }

    pub(crate) fn quantity(&self, value: f64) -> Quantity {
        Quantity::of(value, self.unit)
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        fingerprint(&(self.fingerprint, self.unit))
    }

    pub(crate) fn extremes(&self) -> [[f64; 2]; 2] {
        self.extremes
    }
}
