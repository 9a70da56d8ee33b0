//! Values between known points.

use std::ops::{Add, Mul, Sub};

#[inline]
pub(crate) fn lerp<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>>(from: T, to: T, share: T) -> T {
    from + (to - from) * share
}

/// Rises from 0 to 1 as `t` does, with level ends.
#[inline]
pub(crate) fn smoothstep(t: f32) -> f32 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The value at `x` of straight lines through `points`, which are sorted, and level beyond them.
pub(crate) fn along(points: &[[f64; 2]], x: f64) -> f64 {
    let next = points.partition_point(|point| point[0] <= x);
    match (points[..next].last(), points.get(next)) {
        (Some([x0, y0]), Some([x1, y1])) => lerp(*y0, *y1, (x - x0) / (x1 - x0)),
        (Some([_, y]), None) | (None, Some([_, y])) => *y,
        (None, None) => 0.0,
    }
}

/// The top of a curve through three points that lie one step apart.
#[derive(Clone, Copy)]
pub(crate) struct Top {
    /// In steps from the middle point.
    pub offset: f32,
    pub height: f32,
}

#[inline]
pub(crate) fn parabola_top([before, at, after]: [f32; 3]) -> Top {
    let curvature = before - 2.0 * at + after;
    let offset = if curvature < 0.0 { (0.5 * (before - after) / curvature).clamp(-1.0, 1.0) } else { 0.0 };
    Top { offset, height: at + 0.5 * offset * (after - before + curvature * offset) }
}

/// A Catmull-Rom spline from the second value to the third.
#[inline]
pub(crate) fn cubic([before, from, to, after]: [f32; 4], share: f32) -> f32 {
    let slope = 0.5 * (to - before);
    let bend = before - 2.5 * from + 2.0 * to - 0.5 * after;
    let twist = 0.5 * (after - before) + 1.5 * (from - to);
    from + share * (slope + share * (bend + share * twist))
}

/// The sound between its samples. A place too near an end is moved inwards.
#[inline]
pub(crate) fn cubic_at(samples: &[f32], place: f64) -> f32 {
    let place = place.clamp(1.0, (samples.len() - 3) as f64);
    let index = place as usize;
    let around = [samples[index - 1], samples[index], samples[index + 1], samples[index + 2]];
    cubic(around, (place - index as f64) as f32)
}
