//! Reads a stored pitch at any instant.

use melisma_engine::Breakpoints;
use melisma_nodes::signals::Pitch;

/// Straight lines join the voiced points, as in Praat. Beside a point of 0 Hz the nearer one counts.
pub(super) fn pitch_at(points: &Breakpoints, seconds: f64) -> Pitch {
    let rows = points.points();
    let next = rows.partition_point(|&[time, _]| time <= seconds);
    let [start, from_hz] = rows[next.saturating_sub(1)];
    let [end, to_hz] = rows[next.min(rows.len() - 1)];
    let hz = if from_hz > 0.0 && to_hz > 0.0 {
        points.at(seconds)
    } else if seconds - start < end - seconds {
        from_hz
    } else {
        to_hz
    };
    Pitch::from_hz(hz as f32)
}
